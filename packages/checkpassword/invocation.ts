import { dirname, join, resolve } from "node:path";
import { CommandError } from "#command-line";
import { EXIT_MISUSE } from "./descriptor.ts";

export interface DovecotSockets {
  client: string;
  userdb: string;
}

export type Source = { usersFile: string } | { dovecot: DovecotSockets };

/** Splits jwebmail-checkpassword's arguments into where the users are and the program to run. */
export function parseInvocation(args: string[]): { source: Source; program: string[] } {
  const [first, client, third, userdb] = args;
  if (first === "--dovecot" && client) {
    if (third === "--userdb" && userdb) return { source: { dovecot: { client, userdb } }, program: args.slice(4) };
    return { source: { dovecot: { client, userdb: join(dirname(client), "auth-userdb") } }, program: args.slice(2) };
  }
  if (!first || first.startsWith("-")) {
    throw new CommandError("expected USERS_FILE or --dovecot SOCKET; see jwebmail-checkpassword --help", EXIT_MISUSE);
  }
  return { source: { usersFile: resolve(first) }, program: args.slice(1) };
}
