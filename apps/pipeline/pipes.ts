/**
 * Real pipes. What Node calls a pipe is a socket pair: a writer whose reader left gets "connection reset" in place
 * of a quiet SIGPIPE, and /dev/stdin cannot be opened. So these are named pipes, unlinked as soon as they are open.
 */
import { execFileSync } from "node:child_process";
import { closeSync, constants, mkdtempSync, openSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CommandError, EXIT_TEMPORARY, messageOf } from "#command-line";

export interface Pipe {
  readonly readEnd: number;
  readonly writeEnd: number;
  /** Linux only: refers to the pipe without being its reader or writer. */
  readonly reference: number | undefined;
}

const LINUX_O_PATH = 0o10000000;
const WAKE_INTERVAL_MS = 100;

function openPipe(path: string): Pipe {
  // Opening one end waits for the other, unless someone holds both.
  const both = openSync(path, constants.O_RDWR);
  const pipe = {
    readEnd: openSync(path, constants.O_RDONLY),
    writeEnd: openSync(path, constants.O_WRONLY),
    reference: process.platform === "linux" ? openSync(path, LINUX_O_PATH) : undefined,
  };
  closeSync(both);
  return pipe;
}

export function makePipes(count: number): Pipe[] {
  if (count === 0) return [];
  let directory: string | undefined;
  try {
    directory = mkdtempSync(join(tmpdir(), "jwebmail-pipeline-"));
    const paths = Array.from({ length: count }, (_, number) => `${directory}/${number}`);
    execFileSync("mkfifo", paths, { stdio: "pipe", env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? ""}` } });
    return paths.map(openPipe);
  } catch (error) {
    throw new CommandError(`unable to make pipes: ${messageOf(error)}; is $TMPDIR writable?`, EXIT_TEMPORARY);
  } finally {
    if (directory) rmSync(directory, { recursive: true });
  }
}

/**
 * For a pipe that has lost a stage. On Linux, opening /dev/stdin or /dev/stdout opens a named pipe anew, which waits
 * for the other end. Being that end for a moment lets the remaining stage go on to its end of file or SIGPIPE.
 */
export function keepWaking({ reference }: Pipe): void {
  if (reference === undefined) return;
  const timer = setInterval(() => {
    try {
      closeSync(openSync(`/proc/self/fd/${reference}`, constants.O_RDWR));
    } catch {
      clearInterval(timer); // without /proc there is no /dev/stdin either
    }
  }, WAKE_INTERVAL_MS).unref();
}
