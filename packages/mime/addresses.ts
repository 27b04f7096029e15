import addressparser from "nodemailer/lib/addressparser";
import type { MailAddress } from "#protocol";
import { decodeRawBytes, decodeWords, ENCODED_WORD, type LabelSource } from "./header-text.ts";

/** Room for some thousands of recipients. */
const MAX_FIELD_LENGTH = 256 * 1024;

/** `a@b`, `Name <a@b>` and `"Name" <a@b>`: nearly every field, and ten times quicker than the full grammar. */
const PLAIN = /^(?:([\w.+=-]+@[\w.-]+)|(?:"([^"\\]*)" ?|([\w .'-]*))<([\w.+=-]+@[\w.-]+)>)$/;

/** `root (Cron Daemon)`, from a program on the mail server itself. */
const LOCAL_ACCOUNT = /^([\w.-]+)(?: \(([^()]*)\))?$/;

/** Senders leave commas and the like unescaped inside encoded words, where they would split the address. */
function escapeSpecials(word: string): string {
  return word.replace(/[,;:<>()"@\\]/g, (special) => `=${special.charCodeAt(0).toString(16)}`);
}

/** Outlook wraps names in a second pair of quotes. */
function displayName(written: string): string {
  return decodeWords(written).replace(/^(["'])([^"]*)\1$/, "$2");
}

/** Encoded words do not belong in an address, and must not make it look like another. */
function decodedAddress(written: string): string {
  const decoded = decodeWords(written);
  return /^[^\s@<>",;]+@[^\s@<>",;]+$/.test(decoded) ? decoded : written.replace(/\p{Cc}/gu, "");
}

/** The addresses of a field, with groups flattened. */
export function parseAddresses(binary: string, otherLabels: LabelSource): MailAddress[] {
  if (binary === "") return [];
  const field = decodeRawBytes(binary.slice(0, MAX_FIELD_LENGTH), otherLabels);
  const plain = PLAIN.exec(field);
  if (plain) {
    const address = plain[1] ?? plain[4] ?? "";
    return [{ display_name: displayName(plain[2] ?? plain[3] ?? ""), address }];
  }
  const local = LOCAL_ACCOUNT.exec(field);
  if (local) return [{ display_name: displayName(local[2] ?? ""), address: local[1] ?? "" }];
  const hasOpenQuote = field.replace(/\\./g, "").split('"').length % 2 === 0;
  const repaired = (hasOpenQuote ? field.replaceAll('"', "") : field).replace(ENCODED_WORD, escapeSpecials);
  return addressparser(repaired, { flatten: true })
    .map(({ name, address = "" }) => ({ display_name: displayName(name), address: decodedAddress(address) }))
    .filter(({ display_name, address }) => display_name !== "" || address !== "");
}
