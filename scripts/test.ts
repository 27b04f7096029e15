// Lint, types, build and every test, closed by one line of totals. Arguments go to vitest.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";

const REPORT = ".cache/test-report.json";

interface Report {
  numPassedTests: number;
  numFailedTests: number;
  numPendingTests: number;
}

function succeeds(command: string, args: string[]): boolean {
  return spawnSync(command, args, { stdio: "inherit" }).status === 0;
}

const failedChecks = ["lint", "types", "build"].filter((script) => !succeeds("npm", ["run", script]));
rmSync(REPORT, { force: true });
const reporters = ["--reporter=default", "--reporter=json", `--outputFile.json=${REPORT}`];
const testsPassed = succeeds("vitest", ["run", ...reporters, ...process.argv.slice(2)]);

const report: Partial<Report> = existsSync(REPORT) ? JSON.parse(readFileSync(REPORT, "utf8")) : {};
const { numPassedTests: passed = 0, numFailedTests = 0, numPendingTests: skipped = 0 } = report;
const skipsFail = process.env.CI === "true";
// A test file that cannot load fails the run without failing a test.
const failedTests = testsPassed ? 0 : Math.max(numFailedTests, 1);
const failed = failedChecks.length + failedTests + (skipsFail ? skipped : 0);

if (failedChecks.length > 0) console.log(`Failed checks: ${failedChecks.join(", ")}`);
if (skipped > 0 && skipsFail) console.log(`With CI=true, the ${skipped} skipped tests count as failed.`);
if (skipped > 0 && !skipsFail) console.log(`${skipped} tests were skipped; the lines above say what they need.`);
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
