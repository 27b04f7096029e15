import { attribute, type Element, isElement } from "./document.ts";

/** A quote in the midst of an answer is folded only if it has this many characters. */
const LONG_QUOTE = 1000;
/** So much may follow a quote, as a signature or a list's footer does, and it still counts as the last thing. */
const SHORT_TAIL = 10;
const OUTLOOK_RULE = /border-top: ?solid #(?:e1e1e1|b5c4df) 1(?:\.0)?pt/i;

/** How far a quoted message reaches: over this element, or from it to the end of its parent. */
export function quoteStartedBy(element: Element): "element" | "rest" | undefined {
  if (element.tagName === "blockquote") {
    return attribute(element, "type") === "cite" || attribute(element, "class").includes("gmail_quote")
      ? "element"
      : undefined;
  }
  if (element.tagName !== "div") return undefined;
  const id = attribute(element, "id");
  if (id === "appendonsend" || id === "divRplyFwdMsg" || id === "mail-editor-reference-message-container")
    return "rest";
  const classes = attribute(element, "class");
  if (/\b(?:yahoo_quoted|protonmail_quote)\b/.test(classes)) return "element";
  const children = element.childNodes.filter(isElement);
  // Gmail marks a forwarded message with the same class, but puts it in no block quote.
  if (/\bgmail_quote\b/.test(classes))
    return children.some((child) => child.tagName === "blockquote") ? "element" : undefined;
  const ruled = children.length === 1 ? [element, ...children] : [element];
  return ruled.some((each) => OUTLOOK_RULE.test(attribute(each, "style"))) ? "rest" : undefined;
}

/** A quote's place, counted in visible characters. */
export interface QuoteSpan {
  start: number;
  end: number;
}

/** A message that is nothing but a quote stays open, and so do the short quotes of an interleaved answer. */
export function shouldFold({ start, end }: QuoteSpan, totalLength: number): boolean {
  const length = end - start;
  const tail = totalLength - end;
  if (length === 0 || start + tail === 0) return false;
  return length >= LONG_QUOTE || (start > 0 && tail <= SHORT_TAIL);
}
