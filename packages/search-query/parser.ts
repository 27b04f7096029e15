import type { SearchHint } from "#protocol";
import { type Condition, FIELDS, type Field, NOTHING, wanted } from "./condition.ts";
import { tokensOf } from "./folding.ts";
import { type Lexeme, lex } from "./lexer.ts";
import { OPERATORS, type SearchContext } from "./operators.ts";

const MAX_TERMS = 200;
const MAX_TOKENS = 400;
const MAX_DEPTH = 20;
/** A shorter word begins too many others to be meant as a beginning, unless a `*` says so. */
const MIN_PREFIX_LENGTH = 3;

export interface Search {
  /** Null for an empty search box. */
  readonly condition: Condition | null;
  /** Each `in:` that is asked for. These folders are searched too, wherever the search started. */
  readonly places: readonly Condition[];
  readonly hints: SearchHint[];
}

class TooComplex extends Error {}

function joined(kind: "all" | "any", parts: readonly (Condition | undefined)[]): Condition | undefined {
  const of = parts.flatMap((part) => (part?.kind === kind && part !== NOTHING ? part.of : (part ?? [])));
  return of.length > 1 ? { kind, of } : of[0];
}

/** As in Gmail, OR binds tighter than the space between terms. Missing brackets and quotes close themselves. */
class Parser {
  readonly hints: SearchHint[] = [];
  readonly #ahead: Lexeme[];
  readonly #context: SearchContext;
  #terms = 0;
  #tokens = 0;

  constructor(text: string, context: SearchContext) {
    this.#ahead = lex(text).reverse();
    this.#context = context;
  }

  sequence(field: Field | null, depth: number): Condition | undefined {
    const parts: (Condition | undefined)[] = [];
    while (this.#ahead.length > 0) {
      if (!this.#take(")")) parts.push(this.#alternatives(field, depth));
      else if (depth > 0) break;
    }
    return joined("all", parts);
  }

  #take(...kinds: Lexeme["kind"][]): Lexeme | undefined {
    return kinds.some((kind) => kind === this.#ahead.at(-1)?.kind) ? this.#ahead.pop() : undefined;
  }

  #hint(problem: SearchHint["problem"], text: string): undefined {
    this.hints.push({ problem, text });
  }

  #alternatives(field: Field | null, depth: number): Condition | undefined {
    const parts = [this.#term(field, depth)];
    while (this.#take("or")) parts.push(this.#term(field, depth));
    return joined("any", parts);
  }

  #term(field: Field | null, depth: number): Condition | undefined {
    if (depth > MAX_DEPTH || ++this.#terms > MAX_TERMS) throw new TooComplex();
    let isNegated = false;
    while (this.#take("not")) isNegated = !isNegated;
    const term = this.#plainTerm(field, depth);
    return term && isNegated ? { kind: "not", of: term } : term;
  }

  #plainTerm(field: Field | null, depth: number): Condition | undefined {
    if (this.#take("(")) return this.sequence(field, depth + 1);
    const operator = this.#take("operator");
    if (operator) return this.#operation(operator, depth);
    const words = this.#take("word", "phrase");
    return words && this.#words(words, field);
  }

  #operation({ value: name, source }: Lexeme, depth: number): Condition | undefined {
    const field = FIELDS.find((known) => known === name);
    const next = this.#ahead.at(-1)?.kind;
    if (field && (next === "(" || next === "not")) return this.#term(field, depth + 1);
    const operand = this.#take("word", "phrase");
    if (!operand?.value) return this.#hint("missing_value", source);
    if (field) return this.#words(operand, field);

    const result = OPERATORS.get(name)?.(operand.value, this.#context);
    if (typeof result !== "string") return result;
    this.#hint(result, source + operand.source);
    return result === "no_such_folder" ? NOTHING : undefined;
  }

  #words({ kind, value, source }: Lexeme, field: Field | null): Condition | undefined {
    const tokens = tokensOf(value);
    const last = tokens.at(-1);
    if (last === undefined) return this.#hint("no_words", source);
    this.#tokens += tokens.length;
    if (this.#tokens > MAX_TOKENS) throw new TooComplex();
    const isPrefix = source.endsWith("*") || (kind === "word" && last.length >= MIN_PREFIX_LENGTH);
    return { kind: "words", field, tokens, isPrefix };
  }
}

/** A search of which nothing is usable matches nothing: "select all" after a typing error must not select all. */
export function parseSearch(text: string, context: SearchContext): Search {
  if (text.trim() === "") return { condition: null, places: [], hints: [] };
  const parser = new Parser(text, context);
  try {
    const condition = parser.sequence(null, 0);
    const hints: SearchHint[] = condition || parser.hints.length > 0 ? parser.hints : [{ problem: "no_words", text }];
    const places = wanted(condition ?? NOTHING).filter(({ kind }) => kind === "folder" || kind === "anywhere");
    return { condition: condition ?? NOTHING, places, hints };
  } catch (error) {
    if (!(error instanceof TooComplex)) throw error;
    return { condition: NOTHING, places: [], hints: [{ problem: "too_complex", text }] };
  }
}
