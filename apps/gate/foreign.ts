/**
 * An authenticator in a process of its own. Its output passes through the gate, because only `ready` tells a good
 * login from a bad one, and wrappers such as sudo close every descriptor on which that could be signalled.
 */
import { spawn } from "node:child_process";
import { resolve } from "node:path";
import type { Readable, Writable } from "node:stream";
import { encodeCredentials, supervise } from "#checkpassword";
import { CommandError, EXIT_TEMPORARY } from "#command-line";
import { reportReady } from "#hand-over";
import { clearGroups } from "#privileges";
import { frame } from "../../packages/protocol/framing.ts";
import type { Attempt, Dialect } from "./dialects.ts";

const READY = frame({ method: "ready" }).replace(/\}\n$/, "");
/** How Node signs off after an uncaught error. It then exits 1, which would pass for a wrong password. */
const NODE_CRASH = /^Node\.js v\d/m;

/** Drops whatever the authenticator itself prints, and passes on everything from `ready`. */
function relayFromReady(output: Readable, onReady: () => void): void {
  let seen: Buffer = Buffer.alloc(0);
  output.on("data", function watch(chunk: Buffer) {
    seen = Buffer.concat([seen.subarray(-READY.length), chunk]);
    const start = seen.indexOf(READY);
    if (start < 0) return;
    onReady();
    process.stdout.on("error", () => output.destroy());
    process.stdout.write(seen.subarray(start));
    output.off("data", watch).pipe(process.stdout, { end: false });
  });
}

/** Returns if the login is wrong. After a good one, the process ends with the extractor. */
export async function runForeign(dialect: Dialect, attempt: Attempt, extractor: string[]): Promise<void> {
  const [program = "", ...args] = attempt.authenticator;
  const obstacle = dialect.obstacle?.(attempt);
  if (obstacle) throw new CommandError(obstacle);
  clearGroups();
  const child = spawn(program.includes("/") ? resolve(program) : program, [...args, ...extractor], {
    cwd: dialect.directory?.(attempt),
    env: { ...process.env, ...dialect.environment?.(attempt) },
    stdio: [0, "pipe", "pipe", "pipe"],
  });
  const [, output, log, descriptor3] = child.stdio as [null, Readable, Readable, Writable, undefined];
  let ready = false;
  let crashed = false;
  process.on("exit", () => child.kill("SIGKILL"));
  // An authenticator that ends without reading has its status to say why.
  descriptor3.on("error", () => {}).end(encodeCredentials(attempt.credentials));
  log.on("data", (chunk: Buffer) => {
    crashed ||= NODE_CRASH.test(chunk.toString());
    process.stderr.write(chunk);
  });
  relayFromReady(output, () => {
    ready = true;
    reportReady();
  });

  const status = await supervise(child);
  if (ready) {
    await new Promise((flushed) => process.stdout.write("", flushed));
    process.exit(status);
  }
  if (!crashed && !child.signalCode && dialect.isRefusal(status, attempt)) return;
  const remedy = crashed
    ? "check that the mail's owner may read this installation"
    : "see its log and docs/accounts.md";
  throw new CommandError(`${program} ended with status ${status} before "ready"; ${remedy}`, EXIT_TEMPORARY);
}
