import { decodeText, unicodeEncodingOf } from "#text-file";
import { type ContactDetails, ImportError, labelOf, tidyContact } from "./contact.ts";
import { parseCsv } from "./csv.ts";
import { declaredCharset, parseVcards } from "./vcard.ts";

/** The code pages in which Windows and old Macs save text, for the user to choose from. */
export const LEGACY_ENCODINGS = [
  "windows-1252",
  "windows-1250",
  "windows-1251",
  "windows-1253",
  "windows-1254",
  "windows-1255",
  "windows-1256",
  "windows-1257",
  "windows-1258",
  "windows-874",
  "shift_jis",
  "gb18030",
  "big5",
  "euc-kr",
  "koi8-r",
  "macintosh",
  "cp850",
] as const;

export interface ImportedContacts {
  contacts: ContactDetails[];
  /** What stood in an address field and is none. It is kept in the contact's note. */
  invalidAddresses: string[];
  /** Set when the file did not show its encoding and none was chosen. */
  assumedEncoding?: string;
}

/** Western names have a few accented letters among plain ones; other code pages show as runs or as symbols. */
function looksWestern(bytes: Uint8Array): boolean {
  const text = decodeText(bytes);
  return !/[\u0080-\uffff]{4}|[\u0080-\u009f\ufffd]|\p{L}[¡-³µ-¿×÷ƒ†‡ˆ‰˜Ÿ„‚“‘]+\p{L}|[a-z][À-ÞŠŒŽ][a-z]/u.test(text);
}

function decode(bytes: Uint8Array, chosen: string | undefined): { text: string; assumedEncoding?: string } {
  if (unicodeEncodingOf(bytes)) return { text: decodeText(bytes) };
  const declared = declaredCharset(Buffer.from(bytes).toString("latin1"));
  const legacyEncoding = chosen ?? (/^utf-?8$/i.test(declared ?? "") ? undefined : declared);
  if (legacyEncoding) return { text: decodeText(bytes, { legacyEncoding }) };
  if (!looksWestern(bytes)) throw new ImportError("unknown_encoding");
  return { text: decodeText(bytes), assumedEncoding: "windows-1252" };
}

/** Reads a vCard or CSV file. `encoding` counts only for a file that is not Unicode. */
export function importContacts(bytes: Uint8Array, { encoding }: { encoding?: string } = {}): ImportedContacts {
  const isBinary = bytes.includes(0) && !/^utf-(16|32)/.test(unicodeEncodingOf(bytes) ?? "");
  if (isBinary) throw new ImportError("unknown_format");
  const { text, ...assumption } = decode(bytes, encoding);
  const entries = (/^[ \t]*BEGIN:VCARD/im.test(text) ? parseVcards(text) : parseCsv(text)).map(tidyContact);
  const contacts = entries.map(({ contact, invalid }) => ({
    ...contact,
    note: [contact.note, ...invalid].filter(Boolean).join("\n"),
  }));
  return {
    contacts: contacts.filter(labelOf),
    invalidAddresses: entries.flatMap(({ invalid }) => invalid),
    ...assumption,
  };
}
