import { closeSync, constants, fstatSync, openSync, type Stats } from "node:fs";
import { ProtocolError } from "#protocol";
import { type ByteString, isAbsent, onDisk } from "./disk.ts";
import { baseOfHandle, type MessageFile } from "./file-name.ts";
import { type Hint, locate, pathOf } from "./listing.ts";
import type { Folder } from "./maildir.ts";

/** How often we go after a file that is renamed between finding it and using it. */
export const MAX_CHASES = 20;

/** The descriptor stays good whatever happens to the name. The caller closes it. */
export interface OpenFile {
  readonly fd: number;
  readonly stats: Stats;
}

/** Undefined when the path is gone, a link or no regular file. Without O_NONBLOCK a FIFO would hang us. */
export function openRegular(path: ByteString, access: number = constants.O_RDONLY, mode = 0o600): OpenFile | undefined {
  let fd: number;
  try {
    fd = openSync(onDisk(path), access | constants.O_NOFOLLOW | constants.O_NONBLOCK, mode);
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw error;
  }
  const stats = fstatSync(fd);
  if (stats.isFile()) return { fd, stats };
  closeSync(fd);
  return undefined;
}

/** Exactly this file, as a listing named it. */
export function openFile(folder: Folder, file: MessageFile): OpenFile | undefined {
  return openRegular(pathOf(folder, file));
}

export function noSuchMessage(): ProtocolError {
  return new ProtocolError("no_such_message", "there is no such message in this folder");
}

/** A message under whatever name it has now. */
export async function openMessage(
  folder: Folder,
  handle: string,
  hint?: Hint,
): Promise<OpenFile & { file: MessageFile }> {
  const base = baseOfHandle(handle);
  for (let chases = 0; base !== undefined && chases < MAX_CHASES; chases++) {
    const file = (await locate(folder, [base], hint)).get(base);
    if (!file) break;
    const opened = openFile(folder, file);
    if (opened) return { ...opened, file };
  }
  throw noSuchMessage();
}
