// Installs the locked dependencies unless they are there. Plain JavaScript, as it runs before any tool exists.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";

const STAMP = "node_modules/.installed-lock";
const wanted = createHash("sha256").update(readFileSync("package-lock.json")).digest("hex");

if (!existsSync(STAMP) || readFileSync(STAMP, "utf8") !== wanted) {
  console.log("Installing dependencies …");
  // Every dependency ships its binaries, so none needs its install script.
  const flags = ["--ignore-scripts", "--include=dev", "--prefer-offline", "--no-audit", "--no-fund"];
  const { status } = spawnSync("npm", ["ci", ...flags], { stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
  writeFileSync(STAMP, wanted);
}
