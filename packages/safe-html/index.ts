/**
 * Turns what strangers wrote into HTML that is safe to show. HTML mail stands behind two walls, each of which holds
 * alone: `sanitizeHtml`, and a frame with `FRAME_SANDBOX` and `frameHeaders`. Nothing here fetches a URL.
 */
export { FRAME_SANDBOX, frameHeaders } from "./frame.ts";
export { htmlToText } from "./html-to-text.ts";
export { Allowance } from "./limits.ts";
export { renderPlainText } from "./plain-text.ts";
export { type SanitizedHtml, type SanitizeOptions, sanitizeHtml } from "./sanitize.ts";
