import { isUtf8 } from "node:buffer";
import { closeSync, existsSync, readFileSync } from "node:fs";
import { type ChildProgram, type Command, forwardSignals, startProgram } from "#child-program";
import { CommandError, runProgram } from "#command-line";
import { keepWaking, makePipes, type Pipe } from "./pipes.ts";

const NAME = "jwebmail-pipeline";
const SYNOPSIS = `usage: ${NAME} SEP PROG [ARG...] [SEP PROG [ARG...]]...`;
const USAGE = `${SYNOPSIS}

Runs the programs together, each reading what the one before it writes. An argument
equal to SEP starts the next program; all others are passed on as they are, with no shell.
The exit status is that of the last program.

Example: ${NAME} : grep -h '^From:' mail1 mail2 : sort : uniq -c`;

/** What a shell gives for a syntax error. */
const EXIT_EMPTY_STAGE = 2;
const RAW_ARGUMENTS = "/proc/self/cmdline";

/** Node has replaced such bytes by now, and a changed argument could name another file. */
function refuseUndecodable(args: string[]): void {
  if (!args.some((arg) => arg.includes("\uFFFD")) || !existsSync(RAW_ARGUMENTS)) return;
  if (!isUtf8(readFileSync(RAW_ARGUMENTS))) throw new CommandError("an argument is not UTF-8 and cannot be passed on");
}

function splitStages([separator, ...words]: string[]): Command[] {
  if (words.length === 0) throw new CommandError(SYNOPSIS);
  const stages: string[][] = [[]];
  for (const word of words) {
    if (word === separator) stages.push([]);
    else stages.at(-1)?.push(word);
  }
  return stages.map(([program, ...args], position) => {
    if (program !== undefined) return [program, ...args];
    throw new CommandError(
      `stage ${position + 1} is empty; "${separator}" must stand between programs`,
      EXIT_EMPTY_STAGE,
    );
  });
}

async function runStage(command: Command, ends: { from?: Pipe; to?: Pipe }, running: ChildProgram[]): Promise<number> {
  const { from, to } = ends;
  const starting = startProgram(command, { stdio: [from?.readEnd ?? "inherit", to?.writeEnd ?? "inherit", "inherit"] });
  if (from) closeSync(from.readEnd);
  if (to) closeSync(to.writeEnd);
  try {
    const program = await starting;
    running.push(program);
    return (await program.ended).exitStatus;
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    console.error(`${NAME}: ${error.message}`);
    return error.exitCode;
  } finally {
    if (from) keepWaking(from);
    if (to) keepWaking(to);
  }
}

runProgram({ name: NAME, usage: USAGE }, async (args) => {
  refuseUndecodable(args);
  const stages = splitStages(args);
  const running: ChildProgram[] = [];
  forwardSignals(running);
  const pipes = makePipes(stages.length - 1);
  const statuses = stages.map((command, at) => runStage(command, { from: pipes[at - 1], to: pipes[at] }, running));
  process.exitCode = (await Promise.all(statuses)).at(-1);
});
