/**
 * Separator-terminated records from a byte stream, after qmail's getln.
 *
 * A record that lies in one chunk is a view of that chunk, so its source must not reuse the memory. Any other
 * record is copied once, when its end arrives. An overlong record is dropped as it comes in and costs no memory.
 */

export const LINE_FEED = 0x0a;
export const NUL = 0x00;

export type Line =
  /** `complete` ended in the separator, which `bytes` leaves out; `partial` ended with the input. */
  | { readonly kind: "complete" | "partial"; readonly bytes: Buffer }
  /** Reported once, as soon as the limit is passed. The next record starts after the next separator. */
  | { readonly kind: "too_long" };

export interface LineOptions {
  /** Any byte; a line feed by default. */
  readonly separator?: number;
  /** The longest record, not counting its separator. */
  readonly maxBytes: number;
}

export class LineSplitter {
  readonly #separator: number;
  readonly #maxBytes: number;
  #pieces: Buffer[] = [];
  #pendingBytes = 0;
  #discarding = false;

  constructor({ separator = LINE_FEED, maxBytes }: LineOptions) {
    if (!Number.isInteger(separator) || separator < 0 || separator > 255) {
      throw new RangeError(`the separator must be a byte from 0 to 255, not ${separator}`);
    }
    if (!Number.isInteger(maxBytes) || maxBytes < 0) {
      throw new RangeError(`the length limit must be a whole number of bytes, not ${maxBytes}`);
    }
    this.#separator = separator;
    this.#maxBytes = maxBytes;
  }

  /** The records that this chunk ends. */
  push(chunk: Buffer): Line[] {
    const lines: Line[] = [];
    for (let start = 0; start < chunk.length; ) {
      const found = chunk.indexOf(this.#separator, start);
      const end = found < 0 ? chunk.length : found;
      if (!this.#discarding && !this.#keep(chunk.subarray(start, end))) lines.push({ kind: "too_long" });
      if (found < 0) break;
      if (!this.#discarding) lines.push({ kind: "complete", bytes: this.#take() });
      this.#discarding = false;
      start = end + 1;
    }
    return lines;
  }

  /** What followed the last separator, if anything did. */
  end(): Line | undefined {
    this.#discarding = false;
    return this.#pendingBytes > 0 ? { kind: "partial", bytes: this.#take() } : undefined;
  }

  #keep(piece: Buffer): boolean {
    this.#discarding = this.#pendingBytes + piece.length > this.#maxBytes;
    if (this.#discarding) {
      this.#clear();
      return false;
    }
    if (piece.length > 0) this.#pieces.push(piece);
    this.#pendingBytes += piece.length;
    return true;
  }

  #take(): Buffer {
    const [only] = this.#pieces;
    const bytes = only && this.#pieces.length === 1 ? only : Buffer.concat(this.#pieces, this.#pendingBytes);
    this.#clear();
    return bytes;
  }

  #clear(): void {
    this.#pieces = [];
    this.#pendingBytes = 0;
  }
}

/** The records of a stream. It is read only as fast as they are taken. */
export async function* getln(source: AsyncIterable<Buffer>, options: LineOptions): AsyncGenerator<Line> {
  const splitter = new LineSplitter(options);
  for await (const chunk of source) yield* splitter.push(chunk);
  const last = splitter.end();
  if (last) yield last;
}

/** The records of input that is all there. */
export function splitLines(input: Buffer, options: LineOptions): Line[] {
  const splitter = new LineSplitter(options);
  const lines = splitter.push(input);
  const last = splitter.end();
  return last ? [...lines, last] : lines;
}
