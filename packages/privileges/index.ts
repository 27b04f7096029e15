/**
 * Giving up root for good: groups, then gid, then uid, then a check that it held.
 * Call it only once all code is loaded, because the new account may be unable to read the installation.
 */
import { type UserInfo, userInfo } from "node:os";
import { CommandError } from "#command-line";
import { ownerOf } from "./owner.ts";

export interface Ids {
  readonly uid: number;
  readonly gid: number;
}

/** Node types these calls as optional because Windows lacks them. */
const posix = process as Required<NodeJS.Process>;

/** Real or effective: a set-uid authenticator such as qmail-authuser leaves only the latter at 0. */
export function hasRoot(): boolean {
  return posix.getuid() === 0 || posix.geteuid() === 0;
}

/** For root, before it starts a program that changes its uid but keeps the groups, as vchkpw does. */
export function clearGroups(): void {
  if (posix.geteuid() === 0) posix.setgroups([]);
}

/** Node has no getpwnam. Being the account for a moment asks the same name service, LDAP and all. Needs root. */
export function findAccount(user: string | number): UserInfo<string> | undefined {
  posix.seteuid(0);
  try {
    posix.seteuid(user);
    return userInfo();
  } catch {
    return undefined;
  } finally {
    posix.seteuid(0);
  }
}

/** Takes these ids, real, effective and saved, with no further groups. Without root, they must be ours already. */
export function become({ uid, gid }: Ids): void {
  if (!hasRoot()) {
    if (posix.geteuid() === uid) return;
    throw new CommandError(`cannot change from uid ${posix.geteuid()} to ${uid}; start as root or as that account`);
  }
  posix.seteuid(0);
  posix.setgroups([]);
  posix.setgid(gid);
  posix.setuid(uid);

  const uidsHeld = posix.getuid() === uid && posix.geteuid() === uid;
  const gidsHeld = [posix.getgid(), posix.getegid(), ...posix.getgroups()].every((id) => id === gid);
  if (!uidsHeld || !gidsHeld || (uid !== 0 && canRegainRoot())) {
    throw new CommandError(`the change to uid ${uid} and gid ${gid} did not hold; check this service's capabilities`);
  }
}

function canRegainRoot(): boolean {
  try {
    posix.seteuid(0);
    return true;
  } catch {
    return false;
  }
}

function numberOrName(id: string): number | string {
  return /^\d+$/.test(id) ? Number(id) : id;
}

function findGroup(group: string): number | undefined {
  const own = posix.getegid();
  try {
    posix.setegid(numberOrName(group));
    return posix.getegid();
  } catch {
    return undefined;
  } finally {
    posix.setegid(own);
  }
}

/** The ids that `USER` or `USER:GROUP` stands for, each a name or a number. Needs root. */
export function idsOf(osUser: string): Ids {
  const [name = "", group] = osUser.split(":");
  const user = numberOrName(name);
  const account = findAccount(user);
  const uid = typeof user === "number" ? user : account?.uid;
  const gid = group ? findGroup(group) : account?.gid;
  if (uid === undefined || gid === undefined) {
    throw new CommandError(`there is no account "${osUser}"; name one, or give UID:GID as numbers`);
  }
  return { uid, gid };
}

function idsOfOwner(maildir: string): Ids {
  posix.seteuid(0);
  const owner = ownerOf(maildir);
  return findAccount(owner.uid) ?? owner;
}

function isCurrentAccount(osUser: string): boolean {
  const user = numberOrName(osUser.split(":")[0] ?? "");
  try {
    return user === posix.geteuid() || user === userInfo().username;
  } catch {
    return false; // a uid without a name
  }
}

/**
 * Becomes OS_USER: `USER`, `USER:GROUP`, or `-`, which turns root into the owner of `maildir` and
 * leaves anyone else as they are. Throws a CommandError rather than end up in root's account or group.
 */
export function giveUpRoot(osUser: string, maildir: string): void {
  if (!hasRoot()) {
    if (osUser === "-" || isCurrentAccount(osUser)) return;
    throw new CommandError(`cannot change from uid ${posix.geteuid()} to "${osUser}"; start as root, or name "-"`);
  }
  const ids = osUser === "-" ? idsOfOwner(maildir) : idsOf(osUser);
  if (ids.uid === 0 || ids.gid === 0) {
    const remedy = osUser === "-" ? `give ${maildir} to an ordinary user and group (chown -R)` : "name another account";
    throw new CommandError(`refusing to handle mail as root; ${remedy}`);
  }
  become(ids);
}
