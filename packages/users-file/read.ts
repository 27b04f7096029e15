import { readFileSync } from "node:fs";
import { CommandError, codeOf, EXIT_TEMPORARY } from "#command-line";
import { isLocked } from "#password-hash";
import { decodeLine, linesOf, loginOn, narrowed } from "./lines.ts";
import { localPart, normaliseLogin } from "./login.ts";

export interface User {
  login: string;
  /** `{SCHEME}data`. */
  password: string;
  /** Numbers or names. An empty field is undefined. */
  uid: string | undefined;
  gid: string | undefined;
  home: string | undefined;
  /** By its password, or by one of Dovecot's extra fields. */
  locked: boolean;
}

/** `allow_nets` limits a user to addresses, which the mail side never learns. Refusing is the safe reading. */
const LOCKING_FIELD = /^(nologin|fail|deny|allow_nets|allow_real_nets)(=|$)/;

export function parseUser(line: Buffer): User {
  const fields = decodeLine(line)
    .split(":")
    .map((field) => field.trim());
  const [login = "", password = "", uid, gid, _gecos, home, _shell, ...rest] = fields;
  const extras = rest.join(":").split(/\s+/);
  const userdb = (name: string, field: string | undefined): string | undefined =>
    extras.find((extra) => extra.startsWith(`userdb_${name}=`))?.replace(/^[^=]*=/, "") || field || undefined;
  return {
    login,
    password,
    uid: userdb("uid", uid),
    gid: userdb("gid", gid),
    home: userdb("home", home),
    locked: isLocked(password) || extras.some((extra) => LOCKING_FIELD.test(extra)),
  };
}

/** The line of a normalised login: the first with that very spelling, or else the first in any letter case. */
export function lineFor(lines: Buffer[], login: string): Buffer | undefined {
  const matches = lines.filter((line) => normaliseLogin(loginOn(line) ?? "") === login && login !== "");
  return matches.find((line) => loginOn(line) === login) ?? matches[0];
}

/** Lends out the file's lines, and wipes them afterwards. */
function withLines<T>(path: string, use: (lines: Buffer[]) => T): T {
  let content: Buffer;
  try {
    content = narrowed(readFileSync(path));
  } catch (error) {
    const remedy = codeOf(error) === "ENOENT" ? 'create it with "jwebmail user add"' : "check its path, owner and mode";
    throw new CommandError(`cannot read the users file ${path} (${codeOf(error)}); ${remedy}`, EXIT_TEMPORARY);
  }
  try {
    return use(linesOf(content));
  } finally {
    content.fill(0);
  }
}

/** Leaves no other user's password in memory. */
export function findUser(path: string, login: string): User | undefined {
  return withLines(path, (lines) => {
    const line = lineFor(lines, normaliseLogin(login));
    return line && parseUser(line);
  });
}

/** Another login with the same local part, if there is one. Leaves no password in memory. */
export function findNamesake(path: string, login: string): string | undefined {
  const logins = withLines(path, (lines) => lines.map((line) => normaliseLogin(loginOn(line) ?? "")));
  return logins.find((other) => other !== login && localPart(other) === localPart(login));
}

/**
 * Someone's stored password, always the same for one `choice`, to spend an unknown login's time on. Only a process
 * that is about to refuse may ask for it.
 */
export function decoyPassword(path: string, choice: number): string | undefined {
  return withLines(path, (lines) => {
    const entries = lines.filter(loginOn);
    const start = choice % entries.length;
    const inTurn = [...entries.slice(start), ...entries.slice(0, start)];
    const usable = inTurn.find((line) => !parseUser(line).locked);
    return usable && parseUser(usable).password;
  });
}

export function listUsers(path: string): User[] {
  return withLines(path, (lines) => lines.filter(loginOn).map(parseUser));
}
