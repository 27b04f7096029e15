/** Where authenticators depart from the checkpassword interface. docs/accounts.md has the same facts as a table. */
import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { EXIT_MISUSE, EXIT_REFUSED, MAX_CREDENTIAL_BYTES } from "#checkpassword";
import { EXIT_PERMANENT, EXIT_TEMPORARY } from "#command-line";
import type { Credentials } from "#protocol";

export interface Attempt {
  credentials: Credentials;
  authenticator: string[];
}

export interface Dialect {
  /** The most that it reads from descriptor 3. */
  maxBytes: number;
  /** Whether this exit status, with no `ready` before it, means a wrong login rather than an outage. */
  isRefusal(status: number, attempt: Attempt): boolean;
  environment?(attempt: Attempt): Record<string, string>;
  directory?(attempt: Attempt): string | undefined;
  /** Why even the right password could not lead to mail, if so. */
  obstacle?(attempt: Attempt): string | undefined;
}

const checkpassword: Dialect = { maxBytes: MAX_CREDENTIAL_BYTES, isRefusal: (status) => status === EXIT_REFUSED };

/** Service denied; wrong; empty login or password; none stored; bad characters; and the same for system accounts. */
const VCHKPW_REFUSALS = [1, 3, 12, 13, 15, 20, 21, 22, 23];

const vchkpw: Dialect = {
  maxBytes: 155,
  isRefusal: (status) => VCHKPW_REFUSALS.includes(status),
  // It takes its mode from these: POP from loopback is webmail, and only SMTP knows CRAM-MD5.
  environment: ({ credentials }) => ({ TCPLOCALPORT: credentials.challenge ? "25" : "110", TCPREMOTEIP: "127.0.0.1" }),
};

const QMAIL_HOME = "/var/qmail";
const AUTHUSER_FILE = "users/authuser";
/** A system password's mismatch exits with the difference of two characters, as a byte. */
const LARGEST_DIFFERENCE = "z".charCodeAt(0) - "!".charCodeAt(0);

/** The folder above the program's bin/, where it looks for its file by a relative path. */
function qmailHome({ authenticator }: Attempt): string | undefined {
  const homes = [
    ...authenticator.filter((word) => word.includes("/")).map((path) => dirname(dirname(path))),
    QMAIL_HOME,
  ];
  return homes.find((home) => existsSync(join(home, AUTHUSER_FILE)));
}

/** How users/authuser checks this login; undefined if the gate may not read that file. */
function authuserToken(attempt: Attempt): string | undefined {
  let lines: string[];
  try {
    lines = readFileSync(join(qmailHome(attempt) ?? ".", AUTHUSER_FILE), "utf8").split("\n");
  } catch {
    return undefined;
  }
  const { login } = attempt.credentials;
  const names = [login, ...(/@.*/.exec(login) ?? []), "@", "*"];
  const [entry = ""] = names.flatMap((name) => lines.filter((line) => line.toLowerCase().startsWith(`${name}:`)));
  return entry.slice(entry.indexOf(":") + 1).trimEnd();
}

const qmailAuthuser: Dialect = {
  maxBytes: MAX_CREDENTIAL_BYTES,
  directory: qmailHome,
  // It would also show the password in doveadm's arguments.
  obstacle: (attempt) =>
    authuserToken(attempt) === "="
      ? 'qmail-authuser closes standard output for the token "="; use jwebmail-checkpassword --dovecot'
      : undefined,
  // It passes on the status of whatever did the check, so the same number can mean either.
  isRefusal(status, attempt) {
    if (status === EXIT_REFUSED) return true;
    if ([0, EXIT_PERMANENT, EXIT_TEMPORARY].includes(status)) return false;
    const token = authuserToken(attempt);
    const isDifference = Math.min(status, 256 - status) <= LARGEST_DIFFERENCE;
    if (token === "&") return vchkpw.isRefusal(status, attempt);
    if (token === "?" || token === "!") return isDifference;
    return token === undefined && status !== EXIT_MISUSE && isDifference;
  },
};

export const DIALECTS: Record<string, Dialect> = { checkpassword, vchkpw, "qmail-authuser": qmailAuthuser };

/** The program may stand behind a wrapper such as sudo or softlimit. */
export function guessDialect(authenticator: string[]): string {
  return authenticator.map((word) => basename(word)).find((word) => Object.hasOwn(DIALECTS, word)) ?? "checkpassword";
}
