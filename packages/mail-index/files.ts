/** A folder or file that we may not read holds no mail for us, and must not keep the other folders from showing. */
import { opendirSync, type Stats } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { codeOf } from "#command-line";
import {
  type ByteString,
  type Folder,
  isMessageName,
  listPart,
  type MessageFile,
  onDisk,
  type Part,
  statFile,
  statPart,
} from "#maildir";
import { isShared } from "./file-system.ts";

const NAMES_PER_TURN = 8192;

export function statIfThere(folder: Folder, file: MessageFile): Stats | undefined {
  try {
    return statFile(folder, file);
  } catch (error) {
    if (codeOf(error) === "EACCES") return undefined;
    throw error;
  }
}

/** Half the time of `readdir`, which also sorts, and leaves the process 80 bytes larger per name for good. */
async function streamNames(path: string | Buffer): Promise<ByteString[]> {
  const directory = opendirSync(path, { encoding: "latin1", bufferSize: 256 });
  try {
    const names: ByteString[] = [];
    for (let entry = directory.readSync(); entry; entry = directory.readSync()) {
      if (entry.isFile() && isMessageName(entry.name) && names.push(entry.name) % NAMES_PER_TURN === 0) {
        await setImmediate();
      }
    }
    return names;
  } finally {
    directory.closeSync();
  }
}

export async function namesIn(folder: Folder, part: Part): Promise<ByteString[]> {
  const path = onDisk(`${folder.path}/${part}`);
  try {
    // Where a listing does not tell files from directories, as on NFS, streaming would `stat` every name.
    if (statPart(folder, part) && !isShared(path)) return await streamNames(path).catch(() => listPart(folder, part));
    return await listPart(folder, part);
  } catch (error) {
    if (codeOf(error) === "EACCES") return [];
    throw error;
  }
}
