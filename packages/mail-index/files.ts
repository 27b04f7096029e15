/** A folder or file that we may not read holds no mail for us, and must not keep the other folders from showing. */
import type { Stats } from "node:fs";
import { codeOf } from "#command-line";
import { type ByteString, type Folder, listPart, type MessageFile, type Part, statFile } from "#maildir";

export function statIfThere(folder: Folder, file: MessageFile): Stats | undefined {
  try {
    return statFile(folder, file);
  } catch (error) {
    if (codeOf(error) === "EACCES") return undefined;
    throw error;
  }
}

export async function namesIn(folder: Folder, part: Part): Promise<ByteString[]> {
  try {
    return await listPart(folder, part);
  } catch (error) {
    if (codeOf(error) === "EACCES") return [];
    throw error;
  }
}
