/** The bookkeeping files that lie among the mail. */
import { closeSync, readFileSync, type Stats } from "node:fs";
import { splitLines } from "#getln";
import { ProtocolError } from "#protocol";
import { type ByteString, statEntry } from "./disk.ts";
import { openRegular } from "./opening.ts";

const MAX_LIST_BYTES = 16 * 1024 * 1024;

export function readSmallFile(path: ByteString, maxBytes: number): { bytes: Buffer; stats: Stats } | undefined {
  // Most of these files are usually absent, and a failed open costs ten times as much as a failed stat.
  const file = statEntry(path) && openRegular(path);
  if (!file) return undefined;
  try {
    if (file.stats.size > maxBytes) {
      const name = path.slice(path.lastIndexOf("/") + 1);
      throw new ProtocolError("too_large", `the file ${name} is larger than ${maxBytes} bytes`);
    }
    return { bytes: readFileSync(file.fd), stats: file.stats };
  } finally {
    closeSync(file.fd);
  }
}

/** Admins edit these lists by hand, so a byte order mark and CRLF are put up with. */
export function readLines(path: ByteString): { lines: ByteString[]; stats: Stats } | undefined {
  const file = readSmallFile(path, MAX_LIST_BYTES);
  if (!file) return undefined;
  const lines = splitLines(file.bytes, { maxBytes: MAX_LIST_BYTES }).map((line) =>
    line.kind === "too_long" ? "" : line.bytes.toString("latin1").replace(/^\xef\xbb\xbf|\r$/g, ""),
  );
  return { lines, stats: file.stats };
}

export function joinLines(lines: readonly ByteString[]): Buffer {
  return Buffer.from(lines.map((line) => `${line}\n`).join(""), "latin1");
}
