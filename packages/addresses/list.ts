import type { MailAddress } from "#protocol";
import { singleLine, wireAddress } from "./address.ts";

export interface AddressList {
  /** With domains in ASCII. */
  addresses: MailAddress[];
  /** The entries that hold no valid address, as they were typed. */
  invalid: string[];
}

type TokenKind = "word" | "quoted" | "angle" | "comment" | "separator";

interface Token {
  kind: TokenKind;
  text: string;
  typed: string;
}

/** Every repetition that can fail is bounded, so text full of unclosed quotes still takes linear time. */
const TOKEN = new RegExp(
  [
    String.raw`(?<separator>[,;\n，；、])`,
    String.raw`(?<quotedLocal>"[^"\\\n]{1,64}"@[^\s,;<>()]+)`,
    String.raw`"(?<quoted>(?:[^"\\\n]|\\.){0,1000})"`,
    String.raw`[“„](?<curly>[^“”\n]{0,1000})[”“]`,
    String.raw`<(?<angle>[^<>\n]{0,300})>`,
    String.raw`\[(?<square>mailto:[^\]\n]{0,300})\]`,
    String.raw`\((?<comment>[^()\n]{0,300})\)`,
    String.raw`[^\s,;，；、<(]+|\S`,
  ].join("|"),
  "giu",
);
/** Zero-width and direction marks, which come along when an address is copied from a web page. */
const INVISIBLE = /[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]/g;

function tokenize(text: string): Token[] {
  return [...text.matchAll(TOKEN)].map(({ 0: typed, groups = {} }): Token => {
    const quoted = groups.quoted?.replace(/\\(.)/g, "$1") ?? groups.curly;
    const angle = groups.angle ?? groups.square;
    if (groups.separator) return { kind: "separator", text: typed, typed };
    if (quoted !== undefined) return { kind: "quoted", text: quoted, typed };
    if (angle !== undefined) return { kind: "angle", text: angle.trim(), typed };
    if (groups.comment !== undefined) return { kind: "comment", text: groups.comment, typed };
    return { kind: "word", text: typed, typed };
  });
}

function holdsAddress({ kind, text }: Token): boolean {
  return kind === "angle" || (kind === "word" && text.includes("@"));
}

/** Entries end at a separator or after their address: a one-line field turns pasted line breaks into spaces. */
function splitEntries(tokens: Token[]): Token[][] {
  const entries: Token[][] = [];
  let entry: Token[] = [];
  let isComplete = false;
  for (const [index, token] of tokens.entries()) {
    const isTail = token.kind === "separator" || token.kind === "comment";
    if (isComplete && !isTail) {
      entries.push(entry);
      entry = [];
      isComplete = false;
    }
    entry.push(token);
    // In `ada@example.org <ada@example.org>`, the first is a name.
    const next = tokens[index + 1];
    const isName = token.kind === "word" && next?.kind === "angle" && next.text.includes(unwrap(token.text));
    if (token.kind === "separator" || (holdsAddress(token) && !isName)) isComplete = true;
  }
  return [...entries, entry].filter((each) => each.some(({ kind }) => kind !== "separator"));
}

function unwrap(text: string): string {
  return text.replace(/^'(.*)'$/, "$1");
}

function addressOf(token: Token): string | undefined {
  const bare = unwrap(token.text).replace(/^mailto:/i, "");
  return wireAddress(bare.replace(/\.$/, ""));
}

function typedText(entry: Token[]): string {
  const content = entry.filter(({ kind }) => kind !== "separator");
  return singleLine(content.map(({ typed }) => typed).join(" "));
}

function readEntry(entry: Token[]): MailAddress | undefined {
  const [first] = entry;
  const isOnlyQuoted = first?.kind === "quoted" && !entry.some(holdsAddress);
  const at = isOnlyQuoted ? 0 : entry.findLastIndex(holdsAddress);
  const token = entry[at];
  const address = token && addressOf(token);
  if (!address) return undefined;
  // `To: ada@…` and the group `Team: ada@…` begin with a label that is no one's name.
  const start = entry.findLastIndex(({ kind, text }, i) => i < at && kind === "word" && text.endsWith(":")) + 1;
  const words = entry.slice(start, at).map(({ kind, text, typed }) => (kind === "comment" ? typed : text));
  // `ada moss@example.org` is a slip of the finger, not a name and an address.
  if (token.kind === "word" && words.length === 1 && first?.kind === "word" && /^\p{Ll}/u.test(first.text)) {
    return undefined;
  }
  const name = words.join(" ") || (entry.slice(at).find(({ kind }) => kind === "comment")?.text ?? "");
  return { display_name: singleLine(first?.kind === "quoted" ? name : unwrap(name)), address };
}

/**
 * Outlook copies `Moss, Ada <ada.moss@…>; …` without quotes. The first word could also be a recipient left
 * half typed, so it counts as a surname only if the list has other separators or the address bears it out.
 */
function isSurname(
  entry: Token[],
  next: MailAddress,
  { hasOtherSeparators }: { hasOtherSeparators: boolean },
): boolean {
  const typed = typedText(entry);
  if (entry.at(-1)?.text !== "," || next.display_name === "" || !/^[\p{L}\p{M}' .-]+$/u.test(typed)) return false;
  const letters = typed.normalize("NFD").replace(/\P{L}/gu, "").toLowerCase();
  return hasOtherSeparators || next.address.toLowerCase().includes(letters.slice(0, 4));
}

export function parseAddressList(text: string): AddressList {
  const tokens = tokenize(text.replace(INVISIBLE, "").replace(/\r\n?/g, "\n").trim());
  const hasOtherSeparators = tokens.some(({ kind, text }) => kind === "separator" && text !== ",");
  const entries = splitEntries(tokens);
  const read = entries.map(readEntry);
  const list: AddressList = { addresses: [], invalid: [] };
  for (const [index, entry] of entries.entries()) {
    const [address, next] = [read[index], read[index + 1]];
    if (address) list.addresses.push(address);
    else if (next && isSurname(entry, next, { hasOtherSeparators })) {
      next.display_name = `${typedText(entry)}, ${next.display_name}`;
    } else list.invalid.push(typedText(entry));
  }
  return list;
}
