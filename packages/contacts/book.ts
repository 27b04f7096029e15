import { randomUUID } from "node:crypto";
import { addressKey } from "#addresses";
import { type Contact, type ContactDetails, isOrdinarySize, labelOf, tidyContact } from "./contact.ts";

export interface Merge {
  contacts: Contact[];
  added: number;
  updated: number;
}

/** Namesakes and people who share a mailbox are different people; without an address, a name has to do. */
function keysOf(contact: ContactDetails): string[] {
  const name = contact.name.toLowerCase();
  if (contact.addresses.length === 0) return [`${labelOf(contact).toLowerCase()}\n`];
  // Letters outside ASCII are left out, so that a file read in the wrong code page is mended by reading it again.
  return contact.addresses.map((address) => `${name.replace(/[^a-z0-9]/g, "")}\n${addressKey(address)}`);
}

function combine(known: Contact, incoming: ContactDetails): Contact {
  const notes = known.note.includes(incoming.note) ? [known.note] : [known.note, incoming.note];
  const { contact } = tidyContact({
    name: incoming.name || known.name,
    addresses: [...known.addresses, ...incoming.addresses],
    phones: [...known.phones, ...incoming.phones],
    organization: incoming.organization || known.organization,
    note: notes.join("\n"),
  });
  return { ...known, ...contact };
}

/** Adds new people and completes known ones, so importing a file twice changes nothing. */
export function mergeContacts(book: Contact[], incoming: ContactDetails[]): Merge {
  const contacts = [...book];
  const places = new Map(contacts.flatMap((contact, place) => keysOf(contact).map((key) => [key, place] as const)));
  for (const details of incoming) {
    const keys = keysOf(details);
    const nameless = details.addresses.length > 0 ? keysOf({ ...details, name: "" }) : [];
    const place =
      keys.map((key) => places.get(key)).find((found) => found !== undefined) ??
      nameless.map((key) => places.get(key)).find((found) => found !== undefined && contacts[found]?.name === "") ??
      contacts.length;
    const known = contacts[place];
    const combined = known && combine(known, details);
    const fits = combined && (isOrdinarySize(combined) || !isOrdinarySize(details));
    if (fits) contacts[place] = combined;
    else contacts.push({ id: randomUUID(), ...details });
    for (const key of keys) places.set(key, fits ? place : contacts.length - 1);
  }
  const updated = book.filter((before, place) => JSON.stringify(before) !== JSON.stringify(contacts[place]));
  return { contacts, added: contacts.length - book.length, updated: updated.length };
}

function fold(text: string): string {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
}

/** A test for texts that hold every word of a search, whatever their letter case and accents. */
export function matcherFor(search: string): (texts: string[]) => boolean {
  const words = fold(search).split(/\s+/).filter(Boolean);
  return (texts) => {
    if (words.length === 0) return true;
    const text = fold(texts.join("\n"));
    return words.every((word) => text.includes(word));
  };
}
