import { decodeText } from "./charset.ts";
import { trimBlanks } from "./header.ts";
import { decodeHeaderText, decodeWords, type LabelSource, unescapeBytes } from "./header-text.ts";

/** A field such as Content-Type: its first word in lower case, and its parameters as binary strings. */
export interface StructuredField {
  value: string;
  parameters: Map<string, string>;
}

const MAX_FIELD_LENGTH = 16 * 1024;
/** The semicolon before a parameter may be missing, a closing quote too, and a bare value may hold blanks. */
const PARAMETER =
  /[;\s]([\w*.-]{1,60})[ \t]{0,9}=[ \t]*(?:"((?:[^"\\]|\\.)*\\?)(?:"|$)|((?:(?![ \t][\w-]{1,20}=)[^;])*))/gs;
/** Their values hold no blanks unless quoted, so whatever follows one is a comment. */
const SINGLE_WORDS = new Set(["charset", "format", "delsp", "smime-type"]);

export function parseStructured(binary: string): StructuredField {
  const field = binary.slice(0, MAX_FIELD_LENGTH);
  const parameters = new Map<string, string>();
  if (field.includes("=")) {
    for (const [, written = "", quoted, bare = ""] of field.matchAll(PARAMETER)) {
      const name = written.toLowerCase();
      // Other backslashes are left: they come from Windows paths and from Shift JIS.
      const value = quoted?.replace(/\\(["\\])/g, "$1") ?? trimBlanks(bare);
      if (parameters.has(name)) continue;
      parameters.set(name, SINGLE_WORDS.has(name) ? value.replace(/[ \t]?\(.*/s, "").toLowerCase() : value);
    }
  }
  const value = /^"?([^;\s(",/]*(?: ?\/ ?[^;\s(",]*)?)/.exec(field)?.[1] ?? "";
  return { value: value.replaceAll(" ", "").toLowerCase(), parameters };
}

/** A parameter that holds text, in RFC 2231's segments, RFC 2047's encoded words or raw bytes. */
export function textParameter({ parameters }: StructuredField, name: string, otherLabels: LabelSource): string {
  let label: string | undefined;
  let binary = "";
  const first = parameters.has(`${name}*0`) || parameters.has(`${name}*0*`) ? 0 : 1;
  for (let index = first; ; index++) {
    let encoded = parameters.get(`${name}*${index}*`) ?? (index === first ? parameters.get(`${name}*`) : undefined);
    const literal = parameters.get(`${name}*${index}`);
    if (encoded === undefined && literal === undefined) break;
    if (encoded !== undefined && label === undefined) {
      const prefix = /^([^']*)'[^']*'/.exec(encoded);
      label = prefix?.[1] ?? "";
      encoded = encoded.slice(prefix?.[0].length ?? 0);
    }
    binary += encoded === undefined ? literal : unescapeBytes(encoded, /%([\da-f]{2})/gi);
  }
  if (label === undefined || binary === "")
    return decodeHeaderText(binary || (parameters.get(name) ?? ""), otherLabels);
  return decodeWords(decodeText(Buffer.from(binary, "latin1"), { label, otherLabels, allowUtf7: true }).text);
}
