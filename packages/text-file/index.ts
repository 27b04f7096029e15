/** Text files as people really save them: any Unicode encoding, a legacy code page, any line ends. */
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import iconv from "iconv-lite";

export interface DecodeOptions {
  /** The code page of a file that is not Unicode, in any name iconv-lite knows. Default: windows-1252. */
  legacyEncoding?: string;
}

/** Longest first: the mark of UTF-32LE begins with that of UTF-16LE. */
const BYTE_ORDER_MARKS = [
  ["utf-32le", Buffer.from([0xff, 0xfe, 0, 0])],
  ["utf-32be", Buffer.from([0, 0, 0xfe, 0xff])],
  ["utf-16le", Buffer.from([0xff, 0xfe])],
  ["utf-16be", Buffer.from([0xfe, 0xff])],
] as const;
const SAMPLE_BYTES = 4096;

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Without a mark, UTF-16 shows in its ASCII characters, whose zero bytes all lie on one side. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zerosAt = (side: number): number => sample.filter((byte, at) => byte === 0 && at % 2 === side).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (bytes.length % 2 !== 0 || Math.abs(even - odd) * 8 <= sample.length) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

/** The file's Unicode encoding; undefined for a legacy code page, which its bytes cannot name. */
export function unicodeEncodingOf(content: Uint8Array): string | undefined {
  const bytes = asBuffer(content);
  const marked = BYTE_ORDER_MARKS.find(([, mark]) => bytes.subarray(0, mark.length).equals(mark));
  return marked?.[0] ?? unmarkedUtf16(bytes) ?? (isUtf8(bytes) ? "utf-8" : undefined);
}

function decodeAs(bytes: Buffer, encoding: string): string {
  return encoding === "utf-8" ? bytes.toString("utf8") : iconv.decode(bytes, encoding);
}

/** Line by line, because a file that two editors have touched holds both UTF-8 and the code page. */
function decodeLegacy(bytes: Buffer, encoding: string): string {
  return bytes.toString("latin1").replace(/[^\r\n]+/g, (raw) => {
    const line = Buffer.from(raw, "latin1");
    return decodeAs(line, isUtf8(line) ? "utf-8" : encoding);
  });
}

/** The text of a file, with LF line ends and without byte-order marks or the end mark of DOS. */
export function decodeText(content: Uint8Array, { legacyEncoding = "windows-1252" }: DecodeOptions = {}): string {
  const bytes = asBuffer(content);
  const encoding = unicodeEncodingOf(bytes);
  const text = encoding ? decodeAs(bytes, encoding) : decodeLegacy(bytes, legacyEncoding);
  // Files that were joined with `cat` have a mark at the start of each.
  const clean = text.replace(/\r\r?\n|\r/g, "\n").replace(/^\uFEFF+/gm, "");
  return clean.endsWith("\x1a") ? clean.slice(0, -1) : clean;
}

export function readTextFile(path: string, options: DecodeOptions = {}): string {
  return decodeText(readFileSync(path), options);
}
