import { domainToASCII, domainToUnicode } from "node:url";
import type { MailAddress } from "#protocol";

/** RFC 5321 4.5.3.1. */
const MAX_LOCAL_BYTES = 64;
const MAX_ADDRESS_BYTES = 254;

const DOT_ATOM = /^[\p{L}\p{M}\p{N}!#$%&'*+/=?^_`{|}~-]+(\.[\p{L}\p{M}\p{N}!#$%&'*+/=?^_`{|}~-]+)*$/u;
const QUOTED = /^"[ !#-;=?A-[\]-~]+"$/;
const TYPED_DOMAIN = /^[\p{L}\p{M}\p{N}.。．-]+$/u;
const LABEL = /^(?!-)[a-z0-9-]{1,63}(?<!-)$/;
/** Some mail servers take such a recipient for a program or a file. */
const PIPE_OR_FILE = /^"?[|/]/;

/** Text fit for a header: one line, without control characters. */
export function singleLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]+/gu, " ").trim();
}

/** The address as it goes on the wire, with its domain in ASCII; undefined if it is none. */
export function wireAddress(text: string): string | undefined {
  const at = text.lastIndexOf("@");
  if (at < 1 || text.length > MAX_ADDRESS_BYTES) return undefined;
  const local = text.slice(0, at).normalize("NFC");
  const typedDomain = text.slice(at + 1);
  const domain = TYPED_DOMAIN.test(typedDomain) ? domainToASCII(typedDomain) : "";
  const goodLocal = (DOT_ATOM.test(local) || QUOTED.test(local)) && !PIPE_OR_FILE.test(local);
  const goodDomain = domain.split(".").every((label) => LABEL.test(label)) && !/^[\d.]+$/.test(domain);
  const address = `${local}@${domain}`;
  const fits = Buffer.byteLength(local) <= MAX_LOCAL_BYTES && Buffer.byteLength(address) <= MAX_ADDRESS_BYTES;
  return goodLocal && goodDomain && fits ? address : undefined;
}

/** Equal for two spellings of one mailbox. */
export function addressKey(address: string): string {
  return (wireAddress(address) ?? address).toLowerCase();
}

/** With its domain as people write it. */
export function readableAddress(address: string): string {
  return address.replace(/(?<=@)[^@]*xn--[^@]*$/i, (domain) => domainToUnicode(domain) || domain);
}

/** What `parseAddressList` reads back unchanged. */
export function formatAddress({ display_name, address }: MailAddress): string {
  const name = singleLine(display_name);
  const readable = readableAddress(singleLine(address));
  if (name === "" || name === readable) return readable;
  const isPlain = /^[\p{L}\p{M}\p{N}][\p{L}\p{M}\p{N} .'-]*$/u.test(name);
  return `${isPlain ? name : `"${name.replace(/["\\]/g, "\\$&")}"`} <${readable}>`;
}

export function formatAddressList(addresses: MailAddress[]): string {
  return addresses.map(formatAddress).join(", ");
}

/** The first of each mailbox, leaving out those in `except`. */
export function distinctAddresses(addresses: MailAddress[], except: MailAddress[] = []): MailAddress[] {
  const seen = new Set(except.map(({ address }) => addressKey(address)));
  return addresses.filter(({ address }) => !seen.has(addressKey(address)) && seen.add(addressKey(address)));
}
