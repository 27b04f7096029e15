/** A message's bytes. Dovecot's zlib plugin compresses files, which only their first bytes give away. */
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { codeOf } from "#command-line";
import { onDisk, toBytes } from "./disk.ts";
import { scratchName, scratchPath } from "./durability.ts";
import type { Maildir } from "./maildir.ts";
import type { OpenFile } from "./opening.ts";

export const MAX_DECOMPRESSED_BYTES = 256 * 1024 * 1024;
/** Anything larger is inflated into a file. */
const MAX_IN_MEMORY_BYTES = 2 * 1024 * 1024;
const PIECE_BYTES = 64 * 1024;

const GZIP = "1f8b";
/** bzip2, xz, zstd and Dovecot's own framing of LZ4. */
const UNREADABLE = /^(425a683.314159|fd377a585a00|28b52ffd|446f7665636f742d4c5a340d)/;

export interface Content {
  /** The bytes if they are in memory. Otherwise they are the first `size` of `fd`. */
  readonly bytes?: Buffer;
  readonly fd: number;
  readonly size: number;
  /** Why this is only the message's beginning, or nothing. The stored file is then all there is to offer. */
  readonly limit?: "decompressed_size" | "unreadable";
  /** Frees what decompressing took. The message's own descriptor stays open. */
  readonly release: () => void;
}

function readAt(fd: number, position: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  return buffer.subarray(0, readSync(fd, buffer, 0, length, position));
}

function* piecesOf({ fd, stats }: OpenFile): Generator<Buffer> {
  for (let position = 0; position < stats.size; position += PIECE_BYTES) yield readAt(fd, position, PIECE_BYTES);
}

function inMemory(file: OpenFile, bytes: Buffer, limit?: Content["limit"]): Content {
  return { bytes, fd: file.fd, size: bytes.length, limit, release: () => {} };
}

function openNameless(path: string | Buffer): number {
  const fd = openSync(path, "wx+", 0o600);
  unlinkSync(path);
  return fd;
}

async function inflateInto(fd: number, file: OpenFile): Promise<Content> {
  const [{ createGunzip }, { pipeline }] = await Promise.all([import("node:zlib"), import("node:stream/promises")]);
  let size = 0;
  try {
    await pipeline(piecesOf(file), createGunzip({ chunkSize: PIECE_BYTES }), async (inflated) => {
      for await (const piece of inflated as AsyncIterable<Buffer>) {
        size += piece.length;
        if (size > MAX_DECOMPRESSED_BYTES) throw new RangeError("too large");
        writeFileSync(fd, piece);
      }
    });
    return { fd, size, release: () => closeSync(fd) };
  } catch (error) {
    const beginning = readAt(fd, 0, PIECE_BYTES);
    closeSync(fd);
    if (size > MAX_DECOMPRESSED_BYTES) return inMemory(file, beginning, "decompressed_size");
    if (codeOf(error)?.startsWith("Z_")) return inMemory(file, beginning, "unreadable");
    throw error;
  }
}

async function inflate(maildir: Maildir, file: OpenFile): Promise<Content> {
  if (file.stats.size <= MAX_IN_MEMORY_BYTES) {
    const { gunzipSync } = await import("node:zlib");
    const stored = readAt(file.fd, 0, file.stats.size);
    try {
      return inMemory(file, gunzipSync(stored, { maxOutputLength: MAX_IN_MEMORY_BYTES }));
    } catch {
      // Large or damaged. The stream below tells which, and saves what it can.
    }
  }
  try {
    return await inflateInto(openNameless(onDisk(scratchPath(maildir, "inflated"))), file);
  } catch {
    // Mail must stay readable in a Maildir that is full or read-only.
    return inflateInto(openNameless(onDisk(`${toBytes(tmpdir())}/${scratchName("inflated")}`)), file);
  }
}

export async function contentOf(maildir: Maildir, file: OpenFile): Promise<Content> {
  const magic = readAt(file.fd, 0, 12).toString("hex");
  if (magic.startsWith(GZIP)) return inflate(maildir, file);
  if (UNREADABLE.test(magic)) return inMemory(file, Buffer.alloc(0), "unreadable");
  return { fd: file.fd, size: file.stats.size, release: () => {} };
}
