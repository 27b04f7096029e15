/** Writing so that a crash leaves the old state or the new one: fill tmp/, sync, rename, sync the directory. */
import { randomBytes } from "node:crypto";
import { constants, mkdirSync, renameSync, rmSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { codeOf } from "#command-line";
import { ProtocolError } from "#protocol";
import { type ByteString, isAbsent, isDirectory, onDisk } from "./disk.ts";
import type { Maildir } from "./maildir.ts";

/** Marks what we put into tmp/, so that we clear away nobody else's files. */
export const SCRATCH_PREFIX = "jwebmail.";

export async function syncDirectory(path: ByteString): Promise<void> {
  try {
    const directory = await open(onDisk(path), constants.O_RDONLY | constants.O_DIRECTORY);
    await directory.sync().finally(() => directory.close());
  } catch (error) {
    // Another program may have renamed the folder since, and some network file systems cannot sync a directory.
    if (!isAbsent(error) && codeOf(error) !== "EINVAL") throw error;
  }
}

/** New entries get the permissions of the top directory, so that a Maildir shared with a group stays so. */
export function modesIn(maildir: Maildir): { directory: number; file: number } {
  const { mode } = statSync(onDisk(maildir.path));
  return { directory: (mode & 0o2777) | 0o700, file: (mode & 0o666) | 0o600 };
}

/** Returns whether it had to be made. Backups and version control drop empty directories, so any may be missing. */
export function makeDirectory(path: ByteString, mode: number): boolean {
  if (isDirectory(path)) return false;
  try {
    mkdirSync(onDisk(path), mode);
  } catch (error) {
    if (isAbsent(error)) throw new ProtocolError("no_such_folder", "the folder has just been renamed or deleted");
    if (codeOf(error) !== "EEXIST") throw error;
    if (!isDirectory(path)) {
      const name = path.slice(path.lastIndexOf("/") + 1);
      throw new ProtocolError("forbidden", `${name} in the Maildir is a link or a file; it must be a directory`);
    }
  }
  return true;
}

/** tmp/ holds nothing that must outlive a crash, so making it needs no sync. */
export function scratchDirectory(maildir: Maildir): ByteString {
  makeDirectory(`${maildir.path}/tmp`, modesIn(maildir).directory);
  return `${maildir.path}/tmp`;
}

export function scratchName(purpose: string): string {
  return `${SCRATCH_PREFIX}${purpose}.${randomBytes(12).toString("hex")}`;
}

export function scratchPath(maildir: Maildir, purpose: string): ByteString {
  return `${scratchDirectory(maildir)}/${scratchName(purpose)}`;
}

export interface Replacement {
  readonly content: Buffer;
  readonly mode?: number;
  readonly modified?: Date;
  /** Runs just before the commit, with nothing in between. To call it off, it throws. */
  readonly confirm?: () => void;
}

export async function replaceFile(maildir: Maildir, path: ByteString, replacement: Replacement): Promise<void> {
  const { content, mode = modesIn(maildir).file, modified, confirm } = replacement;
  const scratch = onDisk(scratchPath(maildir, "file"));
  try {
    const file = await open(scratch, "wx", mode);
    try {
      await file.writeFile(content);
      if (modified) await file.utimes(modified, modified);
      await file.sync();
    } finally {
      await file.close();
    }
    confirm?.();
    renameSync(scratch, onDisk(path));
  } catch (error) {
    rmSync(scratch, { force: true });
    throw error;
  }
  await syncDirectory(path.slice(0, path.lastIndexOf("/")));
}
