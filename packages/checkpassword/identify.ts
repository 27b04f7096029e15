import { hash } from "node:crypto";
import { CommandError, EXIT_TEMPORARY } from "#command-line";
import { isClear, UnreadableHash, verifyCramMd5, verifyPassword } from "#password-hash";
import type { Credentials } from "#protocol";
import { decoyPassword, findUser, isChangeable, loginFault, normaliseLogin, setPassword } from "#users-file";
import { askDovecot } from "./dovecot.ts";
import type { Source } from "./invocation.ts";

export interface Identity {
  login: string;
  /** Numbers or names, where the user database has them. */
  uid: string | undefined;
  gid: string | undefined;
  home: string | undefined;
  /** Set only if the login is not the one that was given, but the name that the database knows it by. */
  renamed?: true;
  changePassword?: (password: string) => Promise<void>;
}

/** Callers such as qmail-popup send a timestamp with a plain password too, so a challenge alone proves nothing. */
function looksLikeCram({ secret, challenge }: Credentials): boolean {
  return Boolean(challenge) && /^[0-9a-f]{32}$/.test(secret);
}

async function matches({ login, secret, challenge = "" }: Credentials, stored: string): Promise<boolean> {
  try {
    return verifyCramMd5(secret, challenge, stored) || (await verifyPassword(secret, stored));
  } catch (error) {
    if (!(error instanceof UnreadableHash)) throw error;
    throw new CommandError(
      `the password of ${login} ${error.message}; set it with "jwebmail user passwd"`,
      EXIT_TEMPORARY,
    );
  }
}

async function askUsersFile(path: string, credentials: Credentials): Promise<Identity | undefined> {
  const user = findUser(path, credentials.login);
  if (!user || user.locked) {
    // A real user's hash costs what a wrong password costs in this very file, whatever schemes it holds.
    const decoy = decoyPassword(path, hash("sha256", credentials.login, "buffer").readUInt32BE());
    await verifyPassword(credentials.secret, decoy ?? "").catch(() => false);
    return undefined;
  }
  const { login, uid, gid, home, password: replacing } = user;
  if (!(await matches(credentials, replacing))) {
    if (looksLikeCram(credentials) && !isClear(replacing)) {
      console.error(`jwebmail-checkpassword: CRAM-MD5 needs a {PLAIN} password, which ${login} does not have`);
    }
    return undefined;
  }
  const changePassword = (password: string): Promise<void> => setPassword(path, { login, password, replacing });
  return { login: credentials.login, uid, gid, home, ...(isChangeable(path) && { changePassword }) };
}

/** Who these credentials prove someone to be; undefined if nobody. Throws if that cannot be found out. */
export async function identify(source: Source, given: Credentials): Promise<Identity | undefined> {
  const credentials = { ...given, login: normaliseLogin(given.login) };
  if (loginFault(credentials.login) || credentials.secret === "") return undefined;
  if ("usersFile" in source) return askUsersFile(source.usersFile, credentials);
  if (looksLikeCram(credentials)) {
    throw new CommandError(
      "Dovecot cannot check another server's CRAM-MD5 challenge; use session mode s3d",
      EXIT_TEMPORARY,
    );
  }
  const identity = await askDovecot(source.dovecot, credentials);
  const fault = identity && loginFault(identity.login);
  if (fault)
    throw new CommandError(`Dovecot's name for ${credentials.login} ${fault}; rename that user`, EXIT_TEMPORARY);
  return identity;
}
