/** The few file-system steps that everything else is made of. */
import { lstatSync, type Stats } from "node:fs";
import { codeOf } from "#command-line";

/**
 * A name or path with one character per byte (Node's "latin1"). Names on disk need not be UTF-8, and this is the
 * one string form that gives every one of them back unchanged.
 */
export type ByteString = string;

/** What nearly every file system allows for one name. */
export const MAX_NAME_BYTES = 255;

export function toBytes(text: string): ByteString {
  return Buffer.from(text).toString("latin1");
}

/** The form that Node's file functions take. */
export function onDisk(path: ByteString): string | Buffer {
  return /[\x80-\xff]/.test(path) ? Buffer.from(path, "latin1") : path;
}

/** Whether an error means that there is nothing we would read at a path. ELOOP and EMLINK come from O_NOFOLLOW. */
export function isAbsent(error: unknown): boolean {
  return ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ELOOP", "EMLINK"].includes(codeOf(error) ?? "");
}

/** Of the entry itself, never of a link's target. */
export function statEntry(path: ByteString): Stats | undefined {
  try {
    return lstatSync(onDisk(path), { throwIfNoEntry: false });
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw error;
  }
}

export function isDirectory(path: ByteString): boolean {
  return statEntry(path)?.isDirectory() ?? false;
}
