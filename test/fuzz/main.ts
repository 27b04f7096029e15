import { randomInt } from "node:crypto";
import { parseArgs } from "node:util";
import fc from "fast-check";
import { CommandError, runProgram } from "#command-line";
import { targets } from "./targets.ts";

const USAGE = `usage: npm run fuzz -- [--seconds N] [--seed N] [PARSER...]
Feeds each parser damaged input for N seconds (default 30), and prints the smallest input that breaks it.
Parsers: ${Object.keys(targets).join(", ")}`;

async function fuzz() {
  const options = { seconds: { type: "string", default: "30" }, seed: { type: "string" } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const [seconds, seed] = [Number(values.seconds), Number(values.seed ?? randomInt(2 ** 31))];
  if (!(seconds > 0) || !Number.isInteger(seed))
    throw new CommandError("--seconds and --seed take numbers; see --help");
  const unknown = positionals.find((name) => !Object.hasOwn(targets, name));
  if (unknown) throw new CommandError(`there is no parser "${unknown}"; see --help`);

  console.log(`seed ${seed}`);
  for (const name of positionals.length > 0 ? positionals : Object.keys(targets)) {
    const limits = { numRuns: Number.POSITIVE_INFINITY, interruptAfterTimeLimit: seconds * 1000 };
    const outcome = await fc.check(targets[name], { seed, ...limits, includeErrorInReport: true });
    console.log(
      `${name}: ${outcome.failed ? await fc.asyncDefaultReportMessage(outcome) : `${outcome.numRuns} inputs`}`,
    );
    if (outcome.failed) process.exitCode = 1;
  }
}

runProgram({ name: "fuzz", usage: USAGE }, fuzz);
