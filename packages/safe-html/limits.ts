export const MAX_HTML_LENGTH = 4_000_000;
const MAX_ELEMENTS = 100_000;
/** Each is a token for the parser, which takes far more memory than its letters. */
export const MAX_WORDS = 300_000;
/** Of all style elements and distinct style attributes together. The rest is left out. */
const MAX_CSS_LENGTH = 600_000;
export const MAX_DEPTH = 1000;
/** Of all attributes together. Each copy of a misnested element counts, since it is searched and compared anew. */
const MAX_ATTRIBUTE_LENGTH = 2 * MAX_HTML_LENGTH;
/** The parser may search all open elements for each tag. This bounds the sum of their depths. */
const MAX_PARSER_STEPS = 20_000_000;
/** Misnested tags make the parser copy elements, and escaping lengthens text, so the output has its own limit. */
const MAX_OUTPUT_LENGTH = 3 * MAX_HTML_LENGTH;

/** Longer text is no conversation. Its further lines keep their ">" marks, which is far cheaper than tags. */
const MAX_LINES = 20_000;
/** Finding links may take time quadratic in a word's length, so each word is charged its square. */
const MAX_LINK_COST = 200_000_000;

/** What is left of the limits. The parts of one message share one, so that many cost no more than one large part. */
export class Allowance {
  elements = MAX_ELEMENTS;
  attributeLength = MAX_ATTRIBUTE_LENGTH;
  words = MAX_WORDS;
  parserSteps = MAX_PARSER_STEPS;
  cssLength = MAX_CSS_LENGTH;
  outputLength = MAX_OUTPUT_LENGTH;
  lines = MAX_LINES;
  linkCost = MAX_LINK_COST;
}

/** However much is left, a small document may not grow into a large one. */
export function growthLimitsOf(html: string): { elements: number; outputLength: number } {
  return { elements: 200 + html.length / 3, outputLength: 10_000 + 20 * html.length };
}

/** Deeper quotes keep their ">" marks as text. */
export const MAX_QUOTE_DEPTH = 20;
