/** What gate, jwebmail-checkpassword and extractor tell each other besides their arguments. */
import { EventEmitter, once } from "node:events";
import { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { messageOf } from "#command-line";
import { getln, NUL } from "#getln";

const READY_EVENT = "jwebmail:ready";

/** For a gate that runs the extractor in its own process, and so cannot see the `ready` line. */
export function reportReady(): void {
  EventEmitter.prototype.emit.call(process, READY_EVENT);
}

export function whenReady(listener: () => void): void {
  process.once(READY_EVENT, listener);
}

/**
 * `wanted`: the gate's caller asked for a password change. `possible`: the authenticator could make one.
 * `open`: it waits on the extractor's descriptor 3 for the new password.
 */
export type PasswordChangeState = "wanted" | "possible" | "open";

const PASSWORD_CHANGE = "JWEBMAIL_PASSWORD_CHANGE";
const MAX_RECORD_BYTES = 4096;

export function passwordChangeIs(state: PasswordChangeState): boolean {
  return process.env[PASSWORD_CHANGE] === state;
}

export function setPasswordChange(state: PasswordChangeState | undefined): void {
  if (state) process.env[PASSWORD_CHANGE] = state;
  else delete process.env[PASSWORD_CHANGE];
}

async function firstRecord(channel: Duplex): Promise<string | undefined> {
  const chunks = channel.iterator({ destroyOnReturn: false });
  for await (const record of getln(chunks, { separator: NUL, maxBytes: MAX_RECORD_BYTES })) {
    return record.kind === "complete" ? record.bytes.toString() : undefined;
  }
  return undefined;
}

/** The extractor's half: sends the password, and gets back nothing or the reason for a failure. */
export async function requestPasswordChange(password: string): Promise<void> {
  setPasswordChange("possible");
  const channel = new Socket({ fd: 3 });
  channel.write(`${password}\0`);
  const failure = (await firstRecord(channel).finally(() => channel.destroy())) ?? "the authenticator has gone";
  if (failure !== "") throw new Error(failure);
}

/** The authenticator's half. It serves one request, and `change` alone decides whose password that is. */
export async function servePasswordChange(channel: Duplex, change: (password: string) => Promise<void>): Promise<void> {
  const password = await firstRecord(channel);
  if (password === undefined) return;
  const failure = await change(password).then(() => "", messageOf);
  await once(channel.end(`${failure}\0`), "finish");
}
