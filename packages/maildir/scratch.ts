/** What we keep in tmp/, and clearing it away. */
import { readdirSync, rmdirSync, type Stats, unlinkSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { type ByteString, isAbsent, isDirectory, onDisk, statEntry } from "./disk.ts";
import { SCRATCH_PREFIX } from "./durability.ts";
import type { Maildir } from "./maildir.ts";
import { pacer } from "./pacing.ts";

/** The age at which every Maildir program may delete a file in tmp/. */
const SCRATCH_LIFETIME_MS = 36 * 3600_000;
/** By then, whoever deleted a folder has finished with it or has died. */
const DELETION_MS = 3600_000;

export function scratchEntries(maildir: Maildir, purpose = ""): { path: ByteString; stats: Stats }[] {
  const directory = `${maildir.path}/tmp`;
  if (!isDirectory(directory)) return [];
  return readdirSync(onDisk(directory), "latin1")
    .filter((name) => name.startsWith(SCRATCH_PREFIX + purpose))
    .flatMap((name) => {
      const stats = statEntry(`${directory}/${name}`);
      return stats ? { path: `${directory}/${name}`, stats } : [];
    });
}

/** Node's own recursive removal starts on all files at once, which a folder of a million cannot afford. */
export async function removeTree(path: ByteString, pause: () => Promise<void> = pacer()): Promise<void> {
  try {
    if (!isDirectory(path)) return unlinkSync(onDisk(path));
    for (const name of await readdir(onDisk(path), "latin1")) {
      await removeTree(`${path}/${name}`, pause);
      await pause();
    }
    rmdirSync(onDisk(path));
  } catch (error) {
    if (!isAbsent(error)) throw error;
  }
}

/** Removes what has outlived its time, and the rest of any deleted folder that a crash left behind. */
export async function clearScratch(maildir: Maildir, now: number = Date.now()): Promise<void> {
  for (const { path, stats } of scratchEntries(maildir)) {
    const isDeleted = path.includes(`/${SCRATCH_PREFIX}deleted.`, maildir.path.length);
    // Not mtime: a message on its way in already has its received time there.
    if (now - stats.ctimeMs > (isDeleted ? DELETION_MS : SCRATCH_LIFETIME_MS)) await removeTree(path);
  }
}
