/**
 * The file's lines as bytes. The process that looks a user up goes on to parse mail, and a string cannot be wiped,
 * so other users' hashes must never become one. That is why #text-file is not used here.
 */
import { isUtf8 } from "node:buffer";
import { LINE_FEED, splitLines } from "#getln";

const CARRIAGE_RETURN = 0x0d;
const COLON = 0x3a;
/** What windows-1252 has at 0x80 to 0x9f, where Latin-1 has control characters. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** UTF-16 and UTF-32 show in their mark, or in the zero bytes of a first character that is ASCII. */
function wideForm(bytes: Buffer): { width: number; bigEndian: boolean } | undefined {
  const start = bytes.toString("hex", 0, 4);
  if (/^(fffe|..00)0000/.test(start)) return { width: 4, bigEndian: false };
  if (/^0000(feff|00..)/.test(start)) return { width: 4, bigEndian: true };
  if (/^(fffe|..00)/.test(start)) return { width: 2, bigEndian: false };
  if (/^(feff|00..)/.test(start)) return { width: 2, bigEndian: true };
  return undefined;
}

/** The content with ASCII as single bytes: itself, or a copy in UTF-8 after which the original is wiped. */
export function narrowed(bytes: Buffer): Buffer {
  const form = wideForm(bytes);
  if (!form) return bytes;
  const { width, bigEndian } = form;
  const utf8 = Buffer.alloc(2 * bytes.length);
  let length = 0;
  let highSurrogate = "";
  for (let at = 0; at + width <= bytes.length; at += width) {
    const unit = bigEndian ? bytes.readUIntBE(at, width) : bytes.readUIntLE(at, width);
    const character = highSurrogate + String.fromCodePoint(Math.min(unit, 0x10ffff));
    highSurrogate = unit >= 0xd800 && unit < 0xdc00 ? character.slice(-1) : "";
    if (!highSurrogate) length += utf8.write(character, length);
  }
  bytes.fill(0);
  return utf8.subarray(0, length);
}

/** Views of `content`, whichever line ends it has. */
export function linesOf(content: Buffer): Buffer[] {
  const split = (bytes: Buffer, separator: number): Buffer[] =>
    splitLines(bytes, { separator, maxBytes: bytes.length }).flatMap((line) => ("bytes" in line ? [line.bytes] : []));
  const lines = split(content, LINE_FEED);
  if (!content.includes(CARRIAGE_RETURN)) return lines;
  return lines.flatMap((line) => (line.length > 0 ? split(line, CARRIAGE_RETURN) : [line]));
}

export function decodeLine(line: Buffer): string {
  if (isUtf8(line)) return line.toString();
  return line.toString("latin1").replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
}

/** The first field alone; undefined for a comment or a line without fields. Trimming also drops a byte-order mark. */
export function loginOn(line: Buffer): string | undefined {
  const colon = line.indexOf(COLON);
  const login = colon < 0 ? "" : decodeLine(line.subarray(0, colon)).trim();
  return login === "" || login.startsWith("#") ? undefined : login;
}
