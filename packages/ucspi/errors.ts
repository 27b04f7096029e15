import { getSystemErrorMap } from "node:util";
import { messageOf } from "#command-line";

/** Its message is one line for the admin: what was tried and why it failed. */
export class TransportError extends Error {}

/** The words of the system or of OpenSSL, without the call names and source lines that Node adds. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return messageOf(error);
  if ("reason" in error && typeof error.reason === "string") return error.reason;
  const system = "errno" in error ? getSystemErrorMap().get(Number(error.errno)) : undefined;
  return system?.[1] ?? /:SSL routines:[^:]*:([^:]+)/.exec(error.message)?.[1] ?? error.message;
}

export function failure(attempt: string, cause: unknown): TransportError {
  return new TransportError(`${attempt}: ${reasonOf(cause)}`, { cause });
}
