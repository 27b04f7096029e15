import { Type } from "@sinclair/typebox";
import { Value } from "@sinclair/typebox/value";
import { distinctAddresses, formatAddress } from "#addresses";
import { type Contact, labelOf, MAX_CONTACTS, matcherFor } from "#contacts";
import type { Caller } from "#protocol";
import { type DocumentType, readDocument, updateDocument } from "./documents.ts";
import { PageError } from "./page-error.ts";

/** Below the longest request to the mail side. */
const MAX_BOOK_BYTES = 12_000_000;

const Text = Type.String();
const ContactsDocument = Type.Object({
  version: Type.Integer(),
  contacts: Type.Array(
    Type.Object({
      id: Text,
      name: Text,
      addresses: Type.Array(Text),
      phones: Type.Array(Text),
      organization: Text,
      note: Text,
    }),
  ),
});

const contactsDocument: DocumentType<{ version: number; contacts: Contact[] }> = {
  name: "contacts",
  version: 1,
  parse(stored) {
    if (stored === null) return { version: 1, contacts: [] };
    if (Value.Check(ContactsDocument, stored)) return stored;
    throw new PageError(409, "contacts.damaged");
  },
};

export async function readContacts(mail: Caller): Promise<Contact[]> {
  return (await readDocument(mail, contactsDocument)).contacts;
}

export async function changeContacts(mail: Caller, change: (current: Contact[]) => Contact[]): Promise<void> {
  await updateDocument(mail, contactsDocument, (document) => {
    const contacts = change(document.contacts);
    if (contacts.length > MAX_CONTACTS || Buffer.byteLength(JSON.stringify(contacts)) > MAX_BOOK_BYTES) {
      throw new PageError(413, "contacts.full", { max: MAX_CONTACTS, megabytes: MAX_BOOK_BYTES / 1e6 });
    }
    return { ...document, contacts };
  });
}

export function searchContacts(contacts: Contact[], search: string, language: string): Contact[] {
  const matches = matcherFor(search);
  const { compare } = new Intl.Collator(language, { numeric: true });
  return contacts
    .filter(({ name, addresses, phones, organization, note }) =>
      matches([name, ...addresses, ...phones, organization, note]),
    )
    .sort((a, b) => compare(labelOf(a), labelOf(b)));
}

/**
 * Recipients for what was typed, as they go into a field. People who were written to come first, most often first,
 * and under the name that the address book has for them.
 */
export async function suggestRecipients(mail: Caller, typed: string, limit: number): Promise<string[]> {
  // Either source is worth having without the other.
  const [contacts, correspondents] = await Promise.all([
    readContacts(mail).catch(() => []),
    mail.call("correspondents", { prefix: typed, limit }).catch(() => []),
  ]);
  const matches = matcherFor(typed);
  const known = contacts.flatMap(({ name, addresses }) =>
    addresses.map((address) => ({ display_name: name, address })),
  );
  const names = new Map(known.map(({ display_name, address }) => [address.toLowerCase(), display_name]));
  const found = known.filter(({ display_name, address }) => matches([display_name, address])).slice(0, limit);
  const frequent = correspondents
    .slice(0, Math.max(limit / 2, limit - found.length))
    .map(({ display_name, address }) => ({ display_name: names.get(address.toLowerCase()) || display_name, address }));
  return distinctAddresses([...frequent, ...found])
    .slice(0, limit)
    .map(formatAddress);
}
