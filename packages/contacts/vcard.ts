/** Reads vCard 2.1, 3.0 (RFC 2426) and 4.0 (RFC 6350). Writes 3.0, which every address book takes. */
import iconv from "iconv-lite";
import { type Contact, type ContactDetails, ImportError, labelOf, MAX_CONTACTS } from "./contact.ts";

interface Property {
  name: string;
  parameters: string;
  value: string;
  line: number;
}

const PROPERTY = /^(?:[\w-]+\.)?([\w-]+)((?:;(?:"[^"]*"|[^":])*)?):(.*)$/s;
const QUOTED_PRINTABLE = /^[^:]{0,200}QUOTED-PRINTABLE/i;
const MAX_LINE_BYTES = 75;

export function declaredCharset(text: string): string | undefined {
  const charset = /;CHARSET="?([\w-]+)/i.exec(text)?.[1];
  return charset && iconv.encodingExists(charset) ? charset : undefined;
}

/** Joins folded lines, and the soft line breaks of vCard 2.1's quoted-printable. */
function* logicalLines(text: string): Generator<{ content: string; line: number }> {
  const lines = text.split("\n");
  for (let index = 0; index < lines.length; index++) {
    const line = index + 1;
    const pieces = [lines[index] ?? ""];
    const isEncoded = QUOTED_PRINTABLE.test(pieces[0] ?? "");
    for (let next = lines[index + 1]; next !== undefined; next = lines[++index + 1]) {
      if (isEncoded && pieces.at(-1)?.endsWith("=")) pieces.push((pieces.pop() ?? "").slice(0, -1), next);
      else if (/^[ \t]/.test(next)) pieces.push(next.slice(1));
      else break;
    }
    yield { content: pieces.join("").trim(), line };
  }
}

function decodedValue({ parameters, value }: Property): string {
  if (!QUOTED_PRINTABLE.test(parameters)) return value;
  const charset = declaredCharset(parameters) ?? "utf-8";
  // The whole value at once: in Shift JIS, a character's second byte may stand there as a plain letter.
  return value.replace(/[ -~]+/g, (ascii) => {
    const bytes = ascii.replace(/=([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
    return iconv.decode(Buffer.from(bytes, "latin1"), charset);
  });
}

function unescaped(text: string): string {
  return text.replace(/\\([\\,;:nN])/g, (_, char: string) => (char.toLowerCase() === "n" ? "\n" : char));
}

function components(value: string): string[] {
  return [...`${value};`.matchAll(/((?:\\.|[^;])*);/gs)].map(([, text = ""]) => unescaped(text).trim());
}

function contactOf(card: Property[]): ContactDetails {
  const isPreferred = ({ parameters }: Property): number => Number(/\bPREF\b/i.test(parameters));
  const values = (name: string): string[] =>
    card
      .filter((property) => property.name === name)
      .sort((a, b) => isPreferred(b) - isPreferred(a))
      .map(decodedValue);
  const [family, given, middle] = components(values("N")[0] ?? "");
  const details = {
    name: "",
    addresses: values("EMAIL").map(unescaped),
    phones: values("TEL").map((phone) => unescaped(phone).replace(/^tel:/i, "")),
    organization: components(values("ORG")[0] ?? "")
      .filter(Boolean)
      .join(", "),
    note: values("NOTE").map(unescaped).join("\n"),
  };
  // FN is required, so a card without a name repeats its company or address there.
  const formatted = unescaped(values("FN")[0] ?? "").trim();
  const joined = [given, middle, family].filter(Boolean).join(" ");
  return { ...details, name: formatted === labelOf(details) ? joined : formatted || joined };
}

export function parseVcards(text: string): ContactDetails[] {
  const contacts: ContactDetails[] = [];
  const open: Property[][] = []; // In 2.1, a card may hold its owner's agent as another.
  for (const { content, line } of logicalLines(text)) {
    const [, name = "", parameters = "", value = ""] = PROPERTY.exec(content) ?? [];
    const property = { name: name.toUpperCase(), parameters, value, line };
    const isCard = value.trim().toUpperCase() === "VCARD";
    if (property.name === "BEGIN" && isCard) open.push([property]);
    else if (property.name === "END" && isCard) contacts.push(contactOf(open.pop() ?? []));
    else if (name) open.at(-1)?.push(property);
    if (contacts.length + open.length > MAX_CONTACTS) throw new ImportError("too_many");
  }
  if (open.length > 0) throw new ImportError("malformed", open[0]?.[0]?.line);
  return contacts;
}

function escaped(text: string): string {
  return text.replace(/[\\,;]/g, "\\$&").replace(/\r\n?|\n/g, "\\n");
}

function folded(line: string): string {
  let result = "";
  let bytes = 0;
  for (const char of line) {
    const size = Buffer.byteLength(char);
    if (bytes + size > MAX_LINE_BYTES) [result, bytes] = [`${result}\r\n `, 1];
    result += char;
    bytes += size;
  }
  return `${result}\r\n`;
}

/** Family and given name, as far as a name written in one piece shows them. */
function nameParts(name: string): string[] {
  const [, family, given] = /^([^,]+), (.+)$/.exec(name) ?? [];
  if (family && given) return [family, given];
  const words = name.split(" ");
  return [words.pop() ?? "", words.join(" ")];
}

export function formatVcards(contacts: Contact[]): string {
  const cardOf = (contact: Contact): string[] => [
    "BEGIN:VCARD",
    "VERSION:3.0",
    `UID:${escaped(contact.id)}`,
    `FN:${escaped(labelOf(contact))}`,
    `N:${nameParts(contact.name).map(escaped).join(";")};;;`,
    ...contact.addresses.map((address) => `EMAIL;TYPE=INTERNET:${escaped(address)}`),
    ...contact.phones.map((phone) => `TEL:${escaped(phone)}`),
    ...(contact.organization ? [`ORG:${escaped(contact.organization)}`] : []),
    ...(contact.note ? [`NOTE:${escaped(contact.note)}`] : []),
    "END:VCARD",
  ];
  return contacts.flatMap(cardOf).map(folded).join("");
}
