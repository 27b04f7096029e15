/**
 * The language of the search box (docs/search.md). Every string parses: a piece that cannot be taken as typed is left
 * out and reported as a hint. Texts and queries pass through the same folding, so they meet on equal terms.
 */
export { type Condition, FIELDS, type Field, type Words, wantedWords } from "./condition.ts";
export { fold, searchable, tokensOf } from "./folding.ts";
export { Highlighter, type Mark } from "./highlighter.ts";
export type { SearchContext } from "./operators.ts";
export { parseSearch, type Search } from "./parser.ts";
