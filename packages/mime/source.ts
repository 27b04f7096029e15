import { readSync } from "node:fs";

/** Bytes that can be read in any order. */
export interface ByteSource {
  readonly size: number;
  /**
   * The bytes from `start` up to `end` or the source's own end. They may be put into `scratch`, if that is large
   * enough, so that a long read makes no garbage. The result must not be written to.
   */
  read(start: number, end: number, scratch?: Buffer): Buffer;
}

export const EMPTY: Buffer = Buffer.alloc(0);

/** Room for the result of `read`. */
export function roomFor(length: number, scratch?: Buffer): Buffer {
  if (length <= 0) return EMPTY;
  return scratch && scratch.length >= length ? scratch.subarray(0, length) : Buffer.allocUnsafe(length);
}

export function bufferSource(bytes: Buffer): ByteSource {
  return { size: bytes.length, read: (start, end) => bytes.subarray(start, end) };
}

/** The descriptor stays the caller's to close. */
export function fileSource(descriptor: number, size: number): ByteSource {
  return {
    size,
    read(start, end, scratch) {
      const target = roomFor(Math.min(end, size) - start, scratch);
      for (let filled = 0; filled < target.length; ) {
        const count = readSync(descriptor, target, filled, target.length - filled, start + filled);
        if (count === 0) throw Object.assign(new Error("The message file became shorter"), { code: "EIO" });
        filled += count;
      }
      return target;
    },
  };
}

export function slice(source: ByteSource, from: number, to: number = source.size): ByteSource {
  const size = Math.max(0, Math.min(to, source.size) - from);
  return { size, read: (start, end, scratch) => source.read(from + start, from + Math.min(end, size), scratch) };
}

/** The index of the last of some ascending numbers that is at most `value`. */
export function indexAtOrBefore(ascending: number[], value: number): number {
  let low = 0;
  for (let high = ascending.length - 1; low < high; ) {
    const middle = (low + high + 1) >>> 1;
    if ((ascending[middle] as number) <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Pieces of a source, read as one. */
export function joinRanges(source: ByteSource, ranges: { start: number; end: number }[]): ByteSource {
  const offsets: number[] = [];
  let size = 0;
  for (const range of ranges) {
    offsets.push(size);
    size += range.end - range.start;
  }
  return {
    size,
    read(start, end, scratch) {
      const target = roomFor(Math.min(end, size) - start, scratch);
      for (let index = indexAtOrBefore(offsets, start), filled = 0; filled < target.length; index++) {
        const range = ranges[index] as { start: number; end: number };
        const from = range.start + start + filled - (offsets[index] as number);
        const to = Math.min(range.end, from + target.length - filled);
        filled += source.read(from, to, target.subarray(filled)).copy(target, filled);
      }
      return target;
    },
  };
}

const WINDOW_BYTES = 128 * 1024;
let spareWindow: Buffer | undefined;

/** Calls `found` with each position of `needle` from `from` on, until it returns false. Takes constant memory. */
export function scan(source: ByteSource, needle: Buffer, from: number, found: (position: number) => boolean): void {
  const scratch = spareWindow ?? Buffer.allocUnsafe(WINDOW_BYTES);
  spareWindow = undefined; // `found` may start a scan of its own
  try {
    for (let start = from; ; start += WINDOW_BYTES - needle.length + 1) {
      const window = source.read(start, start + WINDOW_BYTES, scratch);
      for (let at = window.indexOf(needle); at >= 0; at = window.indexOf(needle, at + 1)) {
        if (!found(start + at)) return;
      }
      if (window.length < WINDOW_BYTES) return;
    }
  } finally {
    spareWindow = scratch;
  }
}
