import addressparser from "nodemailer/lib/addressparser";
import type { MailAddress } from "#protocol";
import { decodeRawBytes, decodeWords, ENCODED_WORD, type LabelSource } from "./header-text.ts";

/** Room for some thousands of recipients. */
const MAX_FIELD_LENGTH = 256 * 1024;

/** `a@b`, `Name <a@b>` and `"Name" <a@b>`: nearly every field, and ten times quicker than the full grammar. */
const PLAIN = /^(?:([\w.+=-]+@[\w.-]+)|(?:"([^"\\]*)" ?|([\w .'-]*))<([\w.+=-]+@[\w.-]+)>)$/;

/** Senders leave commas and the like unescaped inside encoded words, where they would split the address. */
function escapeSpecials(word: string): string {
  return word.replace(/[,;:<>()"@\\]/g, (special) => `=${special.charCodeAt(0).toString(16)}`);
}

function displayName(written: string, address: string): string {
  const name = decodeWords(written).replace(/^(["'])([^"']*)\1$/, "$2");
  return name === address ? "" : name;
}

/** The addresses of a field, with groups flattened. */
export function parseAddresses(binary: string, otherLabels: LabelSource): MailAddress[] {
  const field = decodeRawBytes(binary.slice(0, MAX_FIELD_LENGTH), otherLabels);
  const plain = PLAIN.exec(field);
  if (plain) {
    const address = plain[1] ?? plain[4] ?? "";
    return [{ display_name: displayName(plain[2] ?? plain[3] ?? "", address), address }];
  }
  return addressparser(field.replace(ENCODED_WORD, escapeSpecials), { flatten: true })
    .map(({ name, address = "" }) => ({ display_name: displayName(name, address), address: decodeWords(address) }))
    .filter(({ display_name, address }) => display_name !== "" || address !== "");
}
