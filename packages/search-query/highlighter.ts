import type { Field, Words } from "./condition.ts";
import { searchable } from "./folding.ts";

/** Start and end in UTF-16 code units. */
export type Mark = [number, number];

const TOKEN_CHARACTER = "[a-z0-9\\u0080-\\uffff]";
const SEPARATOR = "[^a-z0-9\\u0080-\\uffff]+";
/** A character with all that folding may merge into it: marks, half-width voicing signs and trailing jamo. */
const CLUSTER = /[^\0-\x7f](?:\p{M}|[\uff9e\uff9f\u1160-\u11ff])*/gu;

const SNIPPET_LENGTH = 160;
const LEAD_IN = 30;

/** Tokens hold nothing that is special in a pattern. */
function patternOf({ tokens, isPrefix }: Words): string {
  return tokens.join(SEPARATOR) + (isPrefix ? `${TOKEN_CHARACTER}*` : `(?!${TOKEN_CHARACTER})`);
}

/** Turns positions in `searchable(text)`, asked for in rising order, into positions in the text. */
function positionsIn(text: string): (position: number, side: "start" | "end") => number {
  const clusters = text.matchAll(CLUSTER);
  let cluster = clusters.next().value;
  let growth = 0;
  return (position, side) => {
    for (; cluster; cluster = clusters.next().value) {
      const start = cluster.index + growth;
      const length = searchable(cluster[0]).length;
      if (position <= start && (length > 0 || position < start)) break;
      if (position < start + length) return cluster.index + (side === "end" ? cluster[0].length : 0);
      growth += length - cluster[0].length;
    }
    return position - growth;
  };
}

/** Finds the words of a search in one field's text. */
export class Highlighter {
  readonly #pattern: RegExp | undefined;

  constructor(words: readonly Words[], field: Field) {
    const patterns = words
      .filter((phrase) => phrase.field === null || phrase.field === field)
      .sort((a, b) => b.tokens.length - a.tokens.length)
      .map(patternOf);
    if (patterns.length > 0) this.#pattern = new RegExp(`(?<!${TOKEN_CHARACTER})(?:${patterns.join("|")})`, "g");
  }

  get hasWords(): boolean {
    return this.#pattern !== undefined;
  }

  marks(text: string, limit: number = Infinity): Mark[] {
    if (!this.#pattern) return [];
    const marks: Mark[] = [];
    const folded = searchable(text).toLowerCase();
    // Most subjects and previews hold no match, and `matchAll` copies its pattern.
    if (folded.search(this.#pattern) < 0) return marks;
    const original = positionsIn(text);
    for (const match of folded.matchAll(this.#pattern)) {
      const start = Math.max(original(match.index, "start"), marks.at(-1)?.[1] ?? 0);
      const end = original(match.index + match[0].length, "end");
      if (start < end && marks.push([start, end]) >= limit) break;
    }
    return marks;
  }

  /** One line around the first match; undefined when there is none. */
  snippet(text: string): { text: string; marks: Mark[] } | undefined {
    const [first] = this.marks(text, 1);
    if (!first) return undefined;
    const from = Math.max(0, first[0] - LEAD_IN);
    const leadIn = text.slice(from, first[0]).replace(/\s+/g, " ");
    const before = from === 0 ? leadIn.trimStart() : `…${leadIn.replace(/^[!-~]* |^[\udc00-\udfff]/, "")}`;
    const rest = text.slice(first[0], first[1] + 8 * SNIPPET_LENGTH).replace(/\s+/g, " ");
    const line = (before + rest).slice(0, SNIPPET_LENGTH).replace(/[\s\ud800-\udbff]+$/, "");
    return { text: line, marks: this.marks(line) };
  }
}
