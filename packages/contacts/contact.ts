import { addressKey, parseAddressList, readableAddress, singleLine } from "#addresses";

export const MAX_CONTACTS = 20_000;
const MAX_CONTACT_LENGTH = 20_000;

export interface ContactDetails {
  name: string;
  addresses: string[];
  phones: string[];
  organization: string;
  note: string;
}

export interface Contact extends ContactDetails {
  id: string;
}

export type ImportProblem = "unknown_format" | "unknown_encoding" | "malformed" | "too_many";

export class ImportError extends Error {
  readonly problem: ImportProblem;
  /** From 1; 0 when the fault is the whole file's. */
  readonly line: number;

  constructor(problem: ImportProblem, line = 0) {
    super(`${problem} at line ${line}`);
    this.problem = problem;
    this.line = line;
  }
}

function distinctBy(values: string[], keyOf: (value: string) => string): string[] {
  const seen = new Set<string>();
  return values.filter((value) => value !== "" && !seen.has(keyOf(value)) && seen.add(keyOf(value)));
}

function tidyLine(text: string): string {
  return singleLine(text).replace(/\s+/g, " ").normalize("NFC");
}

/** Trims every field and drops repeats. What stood among the addresses and is none comes back in `invalid`. */
export function tidyContact(raw: ContactDetails): { contact: ContactDetails; invalid: string[] } {
  const { addresses, invalid } = parseAddressList(raw.addresses.join("\n"));
  const readable = addresses.map(({ address }) => readableAddress(address));
  const contact = {
    name: tidyLine(raw.name),
    addresses: distinctBy(readable, addressKey),
    phones: distinctBy(raw.phones.map(tidyLine), (phone) => phone.replace(/[\s()./-]/g, "")),
    organization: tidyLine(raw.organization),
    note: raw.note.replace(/\r\n?/g, "\n").trim().normalize("NFC"),
  };
  return { contact, invalid };
}

export function isOrdinarySize(contact: ContactDetails): boolean {
  return JSON.stringify(contact).length <= MAX_CONTACT_LENGTH;
}

/** What a contact is listed under; empty if there is nothing to know it by. */
export function labelOf({ name, organization, addresses, phones }: ContactDetails): string {
  return name || organization || addresses[0] || phones[0] || "";
}
