/** Changes touch one user's line. Comments, other lines and Dovecot's extra fields keep their bytes. */
import { accessSync, constants, existsSync, realpathSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { CommandError } from "#command-line";
import { updateFile } from "#locked-file";
import { hashPassword, type Scheme, successorScheme } from "#password-hash";
import { decodeLine, linesOf, loginOn, narrowed } from "./lines.ts";
import { loginFault, normaliseLogin } from "./login.ts";
import { findUser, lineFor, parseUser, type User } from "./read.ts";

export interface NewUser {
  login: string;
  password: string;
  scheme?: Scheme;
  uid?: number | string;
  gid?: number | string;
  home?: string;
}

const LINE_END = Buffer.from("\n");
const BYTE_ORDER_MARK = Buffer.from("\uFEFF");

/** Writes LF line ends and no byte-order mark, which is all that Dovecot reads. */
function editLines(path: string, edit: (lines: Buffer[]) => Buffer[]): Promise<void> {
  return updateFile(existsSync(path) ? realpathSync(path) : path, (old = Buffer.alloc(0)) => {
    const content = narrowed(old);
    const marked = content.subarray(0, BYTE_ORDER_MARK.length).equals(BYTE_ORDER_MARK);
    const lines = linesOf(content.subarray(marked ? BYTE_ORDER_MARK.length : 0));
    return Buffer.concat(edit(lines).flatMap((line) => [line, LINE_END]));
  });
}

function noSuchUser(path: string, login: string): CommandError {
  return new CommandError(`${path} has no user "${login}"; "jwebmail user list" shows who is there`);
}

export function requireUser(path: string, login: string): User {
  const user = findUser(path, login);
  if (!user) throw noSuchUser(path, login);
  return user;
}

/** Creates the file if need be. */
export async function addUser(
  path: string,
  { password, scheme, uid = "", gid = "", home = "", ...user }: NewUser,
): Promise<void> {
  const login = normaliseLogin(user.login);
  const fault = loginFault(login);
  if (fault) throw new CommandError(`the login ${JSON.stringify(login)} ${fault}; choose another`);
  const unfit = [uid, gid, home].find((field) => /[:\p{Cc}]/u.test(String(field)));
  if (unfit)
    throw new CommandError(`a users file cannot hold ${JSON.stringify(unfit)}; leave out colons and line ends`);
  const entry = Buffer.from([login, await hashPassword(password, scheme), uid, gid, "", home, "", ""].join(":"));
  await editLines(path, (lines) => {
    if (lineFor(lines, login)) throw new CommandError(`${path} has "${login}" already; use "jwebmail user passwd"`);
    return [...lines, entry];
  });
}

export interface PasswordChange {
  login: string;
  password: string;
  scheme?: Scheme;
  /** The stored password that was checked. If another has taken its place since, the change fails. */
  replacing?: string;
}

export async function setPassword(path: string, { login, password, scheme, replacing }: PasswordChange): Promise<void> {
  const stored = await hashPassword(password, scheme ?? successorScheme(requireUser(path, login).password));
  await editLines(path, (lines) => {
    const line = lineFor(lines, normaliseLogin(login));
    if (!line) throw noSuchUser(path, login);
    if (replacing !== undefined && parseUser(line).password !== replacing) {
      throw new CommandError("the password was changed elsewhere meanwhile; log in again");
    }
    return lines.with(lines.indexOf(line), Buffer.from(decodeLine(line).split(":").with(1, stored).join(":")));
  });
}

/** Removes every line of that login, so that no forgotten duplicate comes to life. */
export async function removeUser(path: string, login: string): Promise<void> {
  const unwanted = normaliseLogin(requireUser(path, login).login);
  await editLines(path, (lines) => lines.filter((line) => normaliseLogin(loginOn(line) ?? "") !== unwanted));
}

/** A file without write permission counts as read-only for root too: that is how an admin forbids changes. */
export function isChangeable(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    accessSync(dirname(realpathSync(path)), constants.W_OK);
    return (statSync(path).mode & 0o222) !== 0;
  } catch {
    return false;
  }
}
