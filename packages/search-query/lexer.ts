import { FIELDS } from "./condition.ts";
import { OPERATORS } from "./operators.ts";

export interface Lexeme {
  readonly kind: "(" | ")" | "not" | "or" | "operator" | "word" | "phrase";
  /** An operator's name in lower case, or a phrase without its quotes. */
  readonly value: string;
  readonly source: string;
}

/** Phones and word processors put in curly quotes. */
const QUOTES = '"“”„«»';
const LEXEME = new RegExp(
  [
    "(?<bracket>[()])",
    "(?<minus>-)(?=[^\\s)])",
    `(?<operator>${[...FIELDS, ...OPERATORS.keys()].join("|")}):`,
    `[${QUOTES}](?<phrase>[^${QUOTES}]*)[${QUOTES}]?\\*?`,
    `[^\\s()${QUOTES}]+`,
  ].join("|"),
  "gi",
);

export function lex(text: string): Lexeme[] {
  const lexemes: Lexeme[] = [];
  for (const { 0: source, groups: { bracket, minus, operator, phrase } = {} } of text.matchAll(LEXEME)) {
    if (bracket === "(" || bracket === ")") lexemes.push({ kind: bracket, value: source, source });
    else if (minus || source === "NOT") lexemes.push({ kind: "not", value: source, source });
    else if (source === "OR" || source === "|") lexemes.push({ kind: "or", value: source, source });
    else if (operator) lexemes.push({ kind: "operator", value: operator.toLowerCase(), source });
    else if (phrase !== undefined) lexemes.push({ kind: "phrase", value: phrase, source });
    else if (source !== "AND") lexemes.push({ kind: "word", value: source, source });
  }
  return lexemes;
}
