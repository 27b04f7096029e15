import { type ByteSource, scan, slice } from "./source.ts";

export interface Sections {
  preamble: ByteSource;
  parts: ByteSource[];
  epilogue: ByteSource;
  /** Whether there are more parts than were asked for. */
  isCut: boolean;
}

export const MAX_BOUNDARY_LENGTH = 1000;
const LINE_END = /^(--)?[ \t]*(?:\r*\n|\r?$)/;
const CR = 0x0d;

/** Splits a body at its boundary lines (RFC 2046 5.1.1). The closing one may be missing. */
export function splitMultipart(
  body: ByteSource,
  boundary: string,
  maxParts: number,
  allowance: { nearMisses: number },
): Sections | undefined {
  const delimiter = Buffer.from(`\n--${boundary}`, "latin1");
  const pieces: ByteSource[] = [];
  let pieceStart = 0;
  let isClosed = false;
  let isCut = false;

  /** `newline` is where the line break before the boundary is, or would be. */
  const visit = (newline: number): boolean => {
    const after = newline + delimiter.length;
    const rest = LINE_END.exec(body.read(after, after + 200).toString("latin1"));
    if (!rest) {
      isCut = --allowance.nearMisses < 0;
      return !isCut;
    }
    const end = newline > 0 && body.read(newline - 1, newline)[0] === CR ? newline - 1 : newline;
    pieces.push(slice(body, pieceStart, end));
    pieceStart = after + rest[0].length;
    isClosed = rest[1] !== undefined;
    isCut = !isClosed && pieces.length > maxParts;
    return !isClosed && !isCut;
  };

  const opensAtOnce = body.read(0, delimiter.length - 1).equals(delimiter.subarray(1));
  if (!opensAtOnce || visit(-1)) scan(body, delimiter, 0, visit);
  const [preamble, ...parts] = pieces;
  if (!preamble) return undefined;
  const rest = slice(body, pieceStart);
  if (!isClosed && !isCut && rest.size > 0) parts.push(rest);
  return { preamble, parts, epilogue: isClosed ? rest : slice(body, 0, 0), isCut };
}

/** The first line that looks like a boundary and is followed by a Content- field, for a header that names a wrong one. */
export function guessBoundary(body: ByteSource): string | undefined {
  return /^--(\S[^\r\n]{0,200})\r?\ncontent-/im.exec(body.read(0, 16 * 1024).toString("latin1"))?.[1]?.trimEnd();
}
