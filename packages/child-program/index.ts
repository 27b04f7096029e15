/** Running the program that a command line names, with no shell, and telling how it ended. */
import { type ChildProcess, type SpawnOptions, spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { getSystemErrorMap } from "node:util";
import { CommandError, codeOf, messageOf } from "#command-line";

export type Command = readonly [program: string, ...args: string[]];

export interface Ending {
  /** As a shell has it: the exit code, or 128 plus the signal. */
  readonly exitStatus: number;
  /** As wait(2) has it: the exit code times 256, or the signal. */
  readonly waitStatus: number;
}

export interface ChildProgram {
  readonly child: ChildProcess;
  readonly ended: Promise<Ending>;
}

const NOT_EXECUTABLE = 126;
const NOT_FOUND = 127;

function endingOf(code: number | null, signal: NodeJS.Signals | null): Ending {
  if (signal) return { exitStatus: 128 + constants.signals[signal], waitStatus: constants.signals[signal] };
  return { exitStatus: code ?? 0, waitStatus: (code ?? 0) * 256 };
}

/** A program that cannot start throws a CommandError with the exit code that a shell would give. */
export async function startProgram([program, ...args]: Command, options: SpawnOptions): Promise<ChildProgram> {
  if (program === "") throw new CommandError("unable to run a program with an empty name", NOT_FOUND);
  // Node makes these non-blocking on first use, which even `pipe` counts as, and a program that shares them would
  // get EAGAIN. Used before the start, they are made blocking again by it.
  void [process.stdout, process.stderr];
  try {
    const child = spawn(program, args, options);
    const ended = new Promise<Ending>((resolve) => child.once("exit", (...how) => resolve(endingOf(...how))));
    await once(child, "spawn");
    return { child, ended };
  } catch (error) {
    const code = codeOf(error);
    const reason = [...getSystemErrorMap().values()].find(([name]) => name === code)?.[1] ?? messageOf(error);
    const status = code === "ENOENT" || code === "ENOTDIR" ? NOT_FOUND : NOT_EXECUTABLE;
    throw new CommandError(`unable to run ${program}: ${reason}`, status);
  }
}

/** Hands a request to stop on to the programs, in place of dying and leaving them behind. */
export function forwardSignals(programs: readonly ChildProgram[]): void {
  for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"] as const) {
    process.on(signal, () => {
      // Readers first: one whose writer had died before it would see its input end, and report success.
      for (const { child } of programs.toReversed()) child.kill(signal);
    });
  }
}
