import { MAX_HEADER_BYTES } from "./limits.ts";
import type { ByteSource } from "./source.ts";

const FIRST_READ_BYTES = 8 * 1024;
const FIELD_START = /[!-9;-~]{1,200}[ \t]{0,20}:/y;
/** A byte order mark, and the separator line of an mbox that the file was cut from. */
const LEAD_IN = /^(?:\xef\xbb\xbf)?(?:>?From (?![ \t]*:)[^\n]*\n)?/;
const WELL_KNOWN_FIELD = /\n(?:content-[a-z-]{1,40}|mime-version|from|to|subject|date|message-id|received):/gi;

/** The fields of a message or part, as binary strings: one character for each byte. */
export class Header {
  readonly #fields = new Map<string, string[]>();
  /** Where the body starts. */
  readonly length: number;
  /** Whether the header goes on past the limit, so that the body's start is unknown. */
  readonly isCut: boolean;

  constructor(source: ByteSource) {
    let bytes = source.read(0, FIRST_READ_BYTES);
    let end = endOfHeader(bytes);
    while (end < 0 && bytes.length < Math.min(source.size, MAX_HEADER_BYTES)) {
      bytes = source.read(0, Math.min(bytes.length * 8, MAX_HEADER_BYTES));
      end = endOfHeader(bytes);
    }
    const goesOn = end < 0 && bytes.length < source.size;
    // Half a field name at the cut would look like the start of the body.
    if (end < 0) end = (goesOn && bytes.lastIndexOf(0x0a) + 1) || bytes.length;
    this.length = this.#parse(bytes.toString("latin1", 0, end));
    this.isCut = goesOn && this.length === end;
  }

  /** The first field of a name in lower case, unfolded; "" if there is none. */
  get(name: string): string {
    return unfold(this.#fields.get(name)?.[0] ?? "");
  }

  all(name: string): string[] {
    return this.#fields.get(name)?.map(unfold) ?? [];
  }

  #parse(text: string): number {
    let at = LEAD_IN.exec(text)?.[0].length ?? 0;
    let headerGoesOnTo = 0;
    while (at < text.length) {
      if (text[at] === "\n" || text.startsWith("\r\n", at)) return text.indexOf("\n", at) + 1;
      const end = endOfField(text, at);
      FIELD_START.lastIndex = at;
      if (FIELD_START.test(text)) {
        const name = text
          .slice(at, FIELD_START.lastIndex - 1)
          .trimEnd()
          .toLowerCase();
        const value = text.slice(FIELD_START.lastIndex, end);
        const values = this.#fields.get(name);
        if (values) values.push(value);
        else this.#fields.set(name, [value]);
      } else if (at > headerGoesOnTo || at === 0) {
        // Either a badly folded field, or a body that lacks the empty line before it.
        WELL_KNOWN_FIELD.lastIndex = at;
        if (!WELL_KNOWN_FIELD.test(text)) return at;
        headerGoesOnTo = WELL_KNOWN_FIELD.lastIndex;
      }
      at = end + 1;
    }
    return text.length;
  }
}

/** The position after the first empty line, or -1. */
function endOfHeader(bytes: Buffer): number {
  if (bytes[0] === 0x0a) return 1;
  if (bytes[0] === 0x0d && bytes[1] === 0x0a) return 2;
  const bare = bytes.indexOf("\n\n", 0, "latin1");
  const full = (bare < 0 ? bytes : bytes.subarray(0, bare + 1)).indexOf("\n\r\n", 0, "latin1");
  if (full >= 0) return full + 3;
  return bare < 0 ? -1 : bare + 2;
}

function endOfField(text: string, start: number): number {
  let end = text.indexOf("\n", start);
  while (end >= 0 && (text[end + 1] === " " || text[end + 1] === "\t")) end = text.indexOf("\n", end + 1);
  return end < 0 ? text.length : end;
}

/** Not `trim`, which would take byte 0xA0, half of many a character, for a blank. */
export function trimBlanks(binary: string): string {
  let start = 0;
  let end = binary.length;
  while (start < end && binary.charCodeAt(start) <= 0x20 && binary[start] !== "\x1b") start++;
  while (end > start && binary.charCodeAt(end - 1) <= 0x20) end--;
  return binary.slice(start, end);
}

function unfold(value: string): string {
  return trimBlanks(value.includes("\n") ? value.replace(/\r?\n/g, "") : value);
}
