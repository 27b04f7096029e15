export const MAX_HTML_LENGTH = 4_000_000;
const MAX_ELEMENTS = 100_000;
/** Each is a token for the parser, which takes far more memory than its letters. */
export const MAX_WORDS = 300_000;
/** Of all style elements and distinct style attributes together. The rest is left out. */
export const MAX_CSS_LENGTH = 600_000;
export const MAX_DEPTH = 1000;
/** Of all attributes together. Each copy of a misnested element counts, since it is searched and compared anew. */
export const MAX_ATTRIBUTE_LENGTH = 2 * MAX_HTML_LENGTH;
/** The parser may search all open elements for each tag. This bounds the sum of their depths. */
export const MAX_PARSER_STEPS = 20_000_000;
/** Misnested tags make the parser copy elements, and escaping lengthens text, so the output has its own limit. */
export const MAX_OUTPUT_LENGTH = 3 * MAX_HTML_LENGTH;

/** A message may have thousands of small HTML parts, so a small document gets only a small share of the limits. */
export function allowanceFor(html: string): { elements: number; outputLength: number } {
  return {
    elements: Math.min(MAX_ELEMENTS, 200 + html.length / 3),
    outputLength: Math.min(MAX_OUTPUT_LENGTH, 10_000 + 20 * html.length),
  };
}

/** Deeper quotes keep their ">" marks as text. */
export const MAX_QUOTE_DEPTH = 20;
