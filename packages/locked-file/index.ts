/**
 * Changes to a small file that several processes share. FILE.lock is both the lock and the new content: it is
 * created exclusively, written, synced and renamed over FILE. A crash leaves the old file, and a lock that goes stale.
 */
import * as fs from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf } from "#command-line";

const STALE_LOCK_MS = 10_000;
const RETRY_MS = 20;

export function readIfThere(path: string): Buffer | undefined {
  try {
    return fs.readFileSync(path);
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

async function takeLock(lock: string): Promise<number> {
  for (;;) {
    try {
      return fs.openSync(lock, "wx", 0o600);
    } catch (error) {
      if (codeOf(error) !== "EEXIST") throw error;
    }
    const held = fs.lstatSync(lock, { throwIfNoEntry: false });
    if (held && Math.abs(Date.now() - held.mtimeMs) > STALE_LOCK_MS) fs.rmSync(lock, { force: true });
    else await sleep(RETRY_MS);
  }
}

function copyRights(path: string, descriptor: number): void {
  const old = fs.statSync(path, { throwIfNoEntry: false });
  if (!old) return;
  const fresh = fs.fstatSync(descriptor);
  if (fresh.uid !== old.uid || fresh.gid !== old.gid) fs.fchownSync(descriptor, old.uid, old.gid);
  fs.fchmodSync(descriptor, old.mode & 0o777);
}

function syncFolder(path: string): void {
  const folder = fs.openSync(path, "r");
  try {
    fs.fsyncSync(folder);
  } finally {
    fs.closeSync(folder);
  }
}

/** Replaces the file by what `change` makes of it, keeping its owner and mode. A new file is private. */
export async function updateFile(path: string, change: (old: Buffer | undefined) => Buffer | string): Promise<void> {
  const lock = `${path}.lock`;
  const descriptor = await takeLock(lock);
  const stillOurs = (): boolean => fs.lstatSync(lock, { throwIfNoEntry: false })?.ino === fs.fstatSync(descriptor).ino;
  try {
    fs.writeFileSync(descriptor, change(readIfThere(path)));
    copyRights(path, descriptor);
    fs.fsyncSync(descriptor);
    if (!stillOurs()) throw new Error(`another process took over ${lock}; try again`);
    fs.renameSync(lock, path);
    syncFolder(dirname(path));
  } catch (error) {
    if (stillOurs()) fs.rmSync(lock);
    throw error;
  } finally {
    fs.closeSync(descriptor);
  }
}
