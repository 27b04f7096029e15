import { decodeText } from "./charset.ts";

/** Labels that may explain a header's raw 8-bit bytes. */
export type LabelSource = () => string[];

/** RFC 2047, but also with blanks inside and with no blanks around, as many programs write it. */
export const ENCODED_WORD = /=\?([^?\s]{0,60})\?([bq])\?([^?]*(?:\?(?!=)[^?=]*){0,5})\?=/gi;
// biome-ignore lint/suspicious/noControlCharactersInRegex: ESC starts raw ISO-2022-JP
const NEEDS_CHARSET = /[\x1b\x80-\xff]/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it removes
const CONTROLS = /[\x00-\x1f\x7f]+/g;

export function unescapeBytes(binary: string, escapes: RegExp): string {
  return binary.replace(escapes, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** Reads a field's raw bytes, and leaves its encoded words as they are. */
export function decodeRawBytes(binary: string, otherLabels: LabelSource): string {
  if (!NEEDS_CHARSET.test(binary)) return binary;
  return decodeText(Buffer.from(binary, "latin1"), { label: "", otherLabels, allowUtf7: false }).text;
}

function bytesOfWord(encoding: string, payload: string): Buffer {
  if (encoding === "b" || encoding === "B") return Buffer.from(payload, "base64");
  // Raw 8-bit characters have been read already, and most are Latin-1.
  return Buffer.from(unescapeBytes(payload.replaceAll("_", " "), /=([\da-f]{2})/gi), "latin1");
}

/** Gives one line without control characters. Neighbouring words are joined as bytes: senders cut characters in two. */
export function decodeWords(text: string): string {
  let result = "";
  let position = 0;
  let label = "";
  let pending: Buffer[] = [];
  const flush = (): void => {
    // Each UTF-7 word ends its own shift sequence.
    const runs = /utf-?7/.test(label) ? pending : [Buffer.concat(pending)];
    for (const bytes of runs) result += decodeText(bytes, { label, allowUtf7: true }).text;
    pending = [];
  };
  if (text.includes("=?")) {
    for (const word of text.matchAll(ENCODED_WORD)) {
      const [whole, wordLabel = "", encoding = "", payload = ""] = word;
      const gap = text.slice(position, word.index);
      const followsWord = position > 0 && gap.trim() === "";
      if (!followsWord || wordLabel.toLowerCase() !== label) flush();
      if (!followsWord) result += gap;
      label = wordLabel.toLowerCase();
      pending.push(bytesOfWord(encoding, payload));
      position = word.index + whole.length;
    }
    flush();
  }
  return (result + text.slice(position)).replace(CONTROLS, " ").trim();
}

export function decodeHeaderText(binary: string, otherLabels: LabelSource): string {
  return decodeWords(decodeRawBytes(binary, otherLabels));
}
