/** Finding message files while other programs rename them. */
import type { Stats } from "node:fs";
import { readdir } from "node:fs/promises";
import { type ByteString, isAbsent, isDirectory, onDisk, statEntry } from "./disk.ts";
import { baseOf, isMessageName, type MessageFile, PARTS, type Part, STANDARD_FLAGS } from "./file-name.ts";
import type { Folder } from "./maildir.ts";

/** How often a search for missing messages reads a folder that keeps changing under it. */
const MAX_LISTINGS = 5;

export function pathOf(folder: Folder, file: MessageFile): ByteString {
  return `${folder.path}/${file.part}/${file.name}`;
}

/** Undefined when new/ or cur/ is missing, or is a link. */
export function statPart(folder: Folder, part: Part): Stats | undefined {
  const stats = statEntry(`${folder.path}/${part}`);
  return stats?.isDirectory() ? stats : undefined;
}

/** Undefined when the file is gone or is no regular file. Its `mtime` is the received time. */
export function statFile(folder: Folder, file: MessageFile): Stats | undefined {
  const stats = statEntry(pathOf(folder, file));
  return stats?.isFile() ? stats : undefined;
}

/** Names only, unsorted. One that is being renamed may be missing or appear twice, and one may not be a file. */
export async function listPart(folder: Folder, part: Part): Promise<ByteString[]> {
  if (!statPart(folder, part)) return [];
  try {
    return (await readdir(onDisk(`${folder.path}/${part}`), "latin1")).filter(isMessageName);
  } catch (error) {
    if (isAbsent(error)) return [];
    throw error;
  }
}

/** By base. new/ is read first, so a message on its way to cur/ is seen in at least one of them. */
export async function listFolder(folder: Folder): Promise<Map<ByteString, MessageFile>> {
  const files = new Map<ByteString, MessageFile>();
  for (const part of PARTS) {
    for (const name of await listPart(folder, part)) files.set(baseOf(name), { part, name });
  }
  return files;
}

/** Differs after any change to the folder's files, as far as the file system's clock can tell. */
export function changeStamp(folder: Folder): string {
  return PARTS.map((part) => statPart(folder, part)?.ctimeMs).join();
}

/** Every set of standard flags, the likeliest first. */
const FLAG_SETS: readonly string[] = [...STANDARD_FLAGS]
  .reduce((sets, flag) => sets.flatMap((set) => [set, set + flag]), [""])
  .sort((a, b) => a.replace("S", "").length - b.replace("S", "").length || b.length - a.length);

function* likelyFiles(base: ByteString, lastSeen: MessageFile | undefined): Generator<MessageFile> {
  if (lastSeen) yield lastSeen;
  yield { part: "new", name: base };
  for (const flags of FLAG_SETS) yield { part: "cur", name: `${base}:2,${flags}` };
}

/** Says where a message was last seen. A wrong answer costs only time. */
export type Hint = (folder: Folder, base: ByteString) => MessageFile | undefined;

/**
 * The files of those messages that exist. The folder is read only for a message that is gone or that has, unknown
 * to `hint`, letters beyond the standard flags.
 */
export async function locate(
  folder: Folder,
  bases: Iterable<ByteString>,
  hint?: Hint,
): Promise<Map<ByteString, MessageFile>> {
  const found = new Map<ByteString, MessageFile>();
  const missing = new Set(bases);
  const parts = PARTS.filter((part) => isDirectory(`${folder.path}/${part}`));
  const take = (base: ByteString, file: MessageFile): boolean => {
    if (!parts.includes(file.part) || !statFile(folder, file)) return false;
    found.set(base, file);
    return missing.delete(base);
  };

  for (const base of missing) {
    for (const file of likelyFiles(base, hint?.(folder, base))) if (take(base, file)) break;
    // The folder has to be read now in any case, and that finds the others sooner than guessing does.
    if (missing.has(base)) break;
  }
  for (let listings = 0; missing.size > 0 && listings < MAX_LISTINGS; listings++) {
    const stamp = changeStamp(folder);
    let wasRenamed = false;
    for (const part of PARTS) {
      for (const name of await listPart(folder, part)) {
        if (missing.has(baseOf(name)) && !take(baseOf(name), { part, name })) wasRenamed = true;
      }
    }
    if (!wasRenamed && changeStamp(folder) === stamp) break;
  }
  return found;
}
