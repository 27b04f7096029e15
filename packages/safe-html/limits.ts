export const MAX_HTML_LENGTH = 4_000_000;
export const MAX_ELEMENTS = 100_000;
/** Each is a token for the parser, which takes far more memory than its letters. */
export const MAX_WORDS = 300_000;
/** Of all style elements and distinct style attributes together. The rest is left out. */
export const MAX_CSS_LENGTH = 600_000;
export const MAX_DEPTH = 1000;
/** The parser may search all open elements for each tag. This bounds the sum of their depths. */
export const MAX_PARSER_STEPS = 20_000_000;
/** Misnested tags make the parser copy elements, and escaping lengthens text, so the output has its own limit. */
export const MAX_OUTPUT_LENGTH = 3 * MAX_HTML_LENGTH;
/** Deeper quotes keep their ">" marks as text. */
export const MAX_QUOTE_DEPTH = 20;
