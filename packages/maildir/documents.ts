/** The user's own data: JSON files in `jwebmail/`, which a backup of the mail carries along. */
import { createHash } from "node:crypto";
import { ProtocolError } from "#protocol";
import { decodeText } from "#text-file";
import type { Workspace } from "./change.ts";
import { type ByteString, isDirectory } from "./disk.ts";
import { withDotlock } from "./dotlock.ts";
import { makeDirectory, replaceFile, syncDirectory } from "./durability.ts";
import type { Maildir } from "./maildir.ts";
import { readSmallFile } from "./small-file.ts";

export const OWN_DIRECTORY = "jwebmail";
export const MAX_DOCUMENT_BYTES = 16 * 1024 * 1024;

export interface Versioned {
  readonly version: number;
}

/** Null with the revision `""` when it was never written, and null with any other when it is damaged. */
export interface StoredDocument {
  readonly value: Versioned | null;
  readonly revision: string;
}

/** `jwebmail/` in the Maildir, made if it is missing. Throws if it cannot be, or is a link. */
export function ownDirectory(maildir: Maildir): ByteString {
  makeDirectory(`${maildir.path}/${OWN_DIRECTORY}`, 0o700);
  return `${maildir.path}/${OWN_DIRECTORY}`;
}

function readBytes(maildir: Maildir, name: string): Buffer | undefined {
  const directory = `${maildir.path}/${OWN_DIRECTORY}`;
  return isDirectory(directory) ? readSmallFile(`${directory}/${name}.json`, MAX_DOCUMENT_BYTES)?.bytes : undefined;
}

function revisionOf(bytes: Buffer | undefined): string {
  return bytes ? createHash("sha256").update(bytes).digest("hex").slice(0, 24) : "";
}

function parse(bytes: Buffer | undefined): Versioned | null {
  try {
    const value: Partial<Versioned> | null = bytes ? JSON.parse(decodeText(bytes)) : null;
    return Number.isInteger(value?.version) ? (value as Versioned) : null;
  } catch {
    return null;
  }
}

/** `name` is ours or has passed the protocol's check: lower-case letters and hyphens. */
export function getDocument(maildir: Maildir, name: string): StoredDocument {
  const bytes = readBytes(maildir, name);
  return { value: parse(bytes), revision: revisionOf(bytes) };
}

/** Replaces the document if it still is at `revision`. Returns the new revision. */
export async function putDocument(
  { maildir, warn }: Workspace,
  name: string,
  value: Versioned,
  revision: string,
): Promise<string> {
  const content = Buffer.from(`${JSON.stringify(value)}\n`);
  if (content.length > MAX_DOCUMENT_BYTES) {
    throw new ProtocolError("too_large", `a document holds ${MAX_DOCUMENT_BYTES} bytes at most`);
  }
  const path = `${ownDirectory(maildir)}/${name}.json`;
  // The directory itself may be new.
  if (revision === "") await syncDirectory(maildir.path);
  return withDotlock(`${path}.lock`, async (confirm) => {
    const bytes = readBytes(maildir, name);
    if (revisionOf(bytes) !== revision) throw new ProtocolError("conflict", `${name} has changed since it was read`);
    const current = parse(bytes);
    if (current && current.version > value.version) {
      throw new ProtocolError("forbidden", `${name}.json was written by a later version of JWebmail`);
    }
    if (bytes && !current) {
      await replaceFile(maildir, `${path}.damaged-${revision}`, { content: bytes, mode: 0o600 });
      warn(`${OWN_DIRECTORY}/${name}.json was damaged; it is kept as ${name}.json.damaged-${revision}`);
    }
    await replaceFile(maildir, path, { content, mode: 0o600, confirm });
    return revisionOf(content);
  });
}
