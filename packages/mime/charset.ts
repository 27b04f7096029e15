// Labels are often missing or wrong, so the bytes have a say too. Node 20's own TextDecoder misreads windows-1252
// and CP949, and is used only for ISO-2022-JP, which iconv-lite lacks.
import { isAscii, isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { guessCharset } from "./charset-guess.ts";
import { charsetOf } from "./charset-labels.ts";

export interface DecodedText {
  text: string;
  charset: string;
}

export interface CharsetClues {
  label: string;
  /** Labels from elsewhere in the message, asked for only when `label` does not explain the bytes. */
  otherLabels?: () => string[];
  /** UTF-7 can spell markup that filters on the way did not see, so it is read only where markup means nothing. */
  allowUtf7: boolean;
}

const REPLACEMENT = "\ufffd";
const ESCAPE = 0x1b;
/** Bytes 0x80 to 0x9F. The five that have no meaning stay control characters, as in browsers. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
const UTF8_SEQUENCES = /(?:[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3})|[\x80-\xff]/g;

function fromWindows1252(binary: string): string {
  return binary.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
}

/** ISO-2022-KR and HZ are EUC with the high bits cleared between two marks. */
function fromShifted(binary: string, shifted: RegExp, charset: string): string {
  return binary.replace(shifted, (_, run: string) =>
    iconv.decode(Buffer.from(Buffer.from(run, "latin1").map((byte) => (byte > 0x20 ? byte | 0x80 : byte))), charset),
  );
}

function decodeAs(bytes: Buffer, charset: string): string {
  switch (charset) {
    case "utf-8":
      return bytes.toString("utf8");
    case "windows-1252":
      return fromWindows1252(bytes.toString("latin1"));
    case "iso-2022-jp": {
      // Joined encoded words put two escapes in a row, which the decoder takes for an error.
      const binary = bytes.toString("latin1").replaceAll("\x1b(B\x1b$", "\x1b$");
      return new TextDecoder(charset).decode(Buffer.from(binary, "latin1"));
    }
    case "iso-2022-kr":
      // biome-ignore lint/suspicious/noControlCharactersInRegex: the encoding shifts with SO and SI
      return fromShifted(bytes.toString("latin1").replaceAll("\x1b$)C", ""), /\x0e([^\x0f\n]*)\x0f?/g, "euc-kr");
    case "hz-gb-2312":
      return fromShifted(bytes.toString("latin1"), /~\{((?:[!-}][!-~])*)(?:~\})?/g, "gb18030")
        .replace(/~\r?\n/g, "")
        .replaceAll("~~", "~");
    default:
      return iconv.decode(bytes, charset);
  }
}

function countOf(text: string, character: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}

function countHighBytes(bytes: Buffer): number {
  let count = 0;
  for (let at = 0; at < bytes.length; at++) count += (bytes[at] as number) >> 7;
  return count;
}

function byteOrderMark(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return bytes[2] === 0 && bytes[3] === 0 ? "utf-32le" : "utf-16le";
  return bytes[0] === 0xfe && bytes[1] === 0xff ? "utf-16be" : "";
}

function decodeSevenBit(bytes: Buffer, declared: string, allowUtf7: boolean): DecodedText {
  let charset = declared;
  if (bytes.includes(ESCAPE) && (bytes.includes("\x1b$B") || bytes.includes("\x1b$@"))) charset = "iso-2022-jp";
  if (charset === "utf-7" && !allowUtf7) charset = "";
  const shifts = charset === "utf-7" || charset === "hz-gb-2312" || charset.startsWith("iso-2022");
  return shifts
    ? { text: decodeAs(bytes, charset), charset }
    : { text: bytes.toString("latin1"), charset: charset || "us-ascii" };
}

/** UTF-8 with some stray bytes, as when a list adds a Latin-1 footer. */
function decodeMostlyUtf8(bytes: Buffer, highBytes: number): DecodedText | undefined {
  const strays = countOf(bytes.toString("utf8"), REPLACEMENT);
  if (strays > highBytes / 3) return undefined;
  const text = bytes
    .toString("latin1")
    .replace(UTF8_SEQUENCES, (run) => (run.length > 1 ? Buffer.from(run, "latin1").toString() : fromWindows1252(run)));
  return { text, charset: "utf-8" };
}

function explainsEightBit(charset: string): boolean {
  return charset !== "" && !/^(utf|iso-2022|hz)/.test(charset);
}

function decodeEightBit(bytes: Buffer, declared: string, clues: CharsetClues): DecodedText {
  const highBytes = countHighBytes(bytes);
  const attempt = (charset: string): DecodedText | undefined => {
    if (!explainsEightBit(charset)) return undefined;
    const text = decodeAs(bytes, charset);
    return countOf(text, REPLACEMENT) <= highBytes / 10 ? { text, charset } : undefined;
  };
  if (isUtf8(bytes)) {
    // A word or two in another script can be valid UTF-8 by chance; more cannot.
    const byLabel = highBytes < 9 && !/^(windows-125[02]|iso-8859-(2|15))$/.test(declared) && attempt(declared);
    return byLabel || { text: bytes.toString("utf8"), charset: "utf-8" };
  }
  const byLabel = declared === "windows-1252" ? undefined : attempt(declared);
  if (byLabel) return byLabel;
  const mostlyUtf8 = declared === "utf-8" || declared === "" ? decodeMostlyUtf8(bytes, highBytes) : undefined;
  if (mostlyUtf8) return mostlyUtf8;
  // Latin-1 is what programs say when they don't know, so it yields to better evidence.
  const others = (clues.otherLabels?.() ?? []).map(charsetOf).filter((charset) => charset !== "windows-1252");
  const guess = guessCharset(bytes);
  if (declared !== "windows-1252" || guess !== declared) {
    for (const charset of others) {
      const decoded = attempt(charset);
      if (decoded) return decoded;
    }
  }
  // A damaged text in the declared script reads better than the same bytes as Latin-1.
  const keepsLabel = guess === "windows-1252" && explainsEightBit(declared) && highBytes > bytes.length / 4;
  const charset = keepsLabel ? declared : guess;
  return { text: decodeAs(bytes, charset), charset };
}

export function decodeText(content: Buffer, clues: CharsetClues): DecodedText {
  const hasUtf8Mark = content[0] === 0xef && content[1] === 0xbb && content[2] === 0xbf;
  const bytes = hasUtf8Mark ? content.subarray(3) : content;
  let declared = hasUtf8Mark ? "utf-8" : byteOrderMark(bytes) || charsetOf(clues.label);
  if (/^(utf-(16|32)|ucs)/.test(declared)) {
    const isWide = byteOrderMark(bytes) !== "" || bytes.includes(0) || bytes.length < 100;
    if (isWide) return { text: decodeAs(bytes, declared), charset: declared };
    declared = "";
  }
  return isAscii(bytes) ? decodeSevenBit(bytes, declared, clues.allowUtf7) : decodeEightBit(bytes, declared, clues);
}
