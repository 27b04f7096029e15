import { parseArgs } from "node:util";
import { CommandError, runProgram } from "#command-line";
import { runKillRounds } from "./rounds.ts";

const usage = `usage: npm run soak -- [--rounds N] [--seed N]

Kills the extractor with SIGKILL at random moments of moving, appending, renaming folders and
indexing, and checks after each kill that no message is lost, doubled or changed.

  --rounds N  how many kills (default 400)
  --seed N    repeats the choices, though not the timing, of an earlier run`;

await runProgram({ name: "soak", usage }, async (args) => {
  const options = { rounds: { type: "string", default: "400" }, seed: { type: "string", default: `${Date.now()}` } };
  const { values } = parseArgs({ args, options });
  for (const [name, value] of Object.entries(values)) {
    if (!/^\d{1,15}$/.test(value)) throw new CommandError(`--${name} takes a whole number, not "${value}"`);
  }
  const [rounds, seed] = [Number(values.rounds), Number(values.seed)];
  console.log(`${rounds} rounds, seed ${seed}`);
  const onRound = (round) => round % 50 === 0 && console.log(`${round} rounds done`);
  const interrupted = await runKillRounds({ rounds, seed, onRound });
  console.log("No message was lost, doubled or changed. Kills that cut work short:", interrupted);
});
