import { HIDDEN_ELEMENTS } from "./allow-lists.ts";
import { attribute, type Element, isElement, type Node, parseDocument, textIn } from "./document.ts";
import { Allowance, MAX_DEPTH, MAX_QUOTE_DEPTH, MAX_WORDS } from "./limits.ts";

const PARAGRAPHS = /^(?:p|h[1-6]|pre|blockquote|ul|ol|dl|hr)$/;
const LINES = /^(?:div|li|tr|table|dt|dd|center|address|section|article|header|footer|details|summary|form|caption)$/;
/** Word writes each line as a paragraph without margins. */
const TIGHT = /\bMso(?:Normal|PlainText|ListParagraph)|margin: ?0(?:px|in|cm)?(?:;|$)/;

/** Collects lines, each behind the marks of the quotes and lists around it. */
class TextWriter {
  text = "";
  #quoteDepth = 0;
  #listDepth = 0;
  #preDepth = 0;
  #line = "";
  #endsInBlank = true;
  #wantsGap = false;
  #lastDepth = 0;
  readonly #left: Allowance;

  constructor(allowance: Allowance) {
    this.#left = allowance;
  }

  children(nodes: Node[], depth: number): void {
    let number = 0;
    for (const node of nodes) {
      if (depth > MAX_DEPTH || this.#left.outputLength < 0) return;
      if (isElement(node)) this.#element(node, depth + 1, node.tagName === "li" ? number++ : 0);
      else this.#addText(textIn(node));
    }
  }

  endLine({ evenIfEmpty }: { evenIfEmpty: boolean }): void {
    const line = this.#line.replaceAll("\u00a0", " ");
    if (line !== "" || evenIfEmpty) {
      const marks = (depth: number): string => ">".repeat(Math.min(depth, MAX_QUOTE_DEPTH));
      if (this.#wantsGap && this.text !== "" && line.trim() !== "")
        this.text += `${marks(Math.min(this.#lastDepth, this.#quoteDepth))}\n`;
      const content = line === "-- " ? line : line.trimEnd();
      this.text += `${marks(this.#quoteDepth)}${this.#quoteDepth > 0 && content ? " " : ""}${content}\n`;
      this.#left.outputLength -= MAX_QUOTE_DEPTH;
      this.#lastDepth = this.#quoteDepth;
      this.#wantsGap = false;
    }
    this.#line = "";
    this.#endsInBlank = true;
  }

  #append(piece: string): void {
    if (piece === "") return;
    this.#left.outputLength -= piece.length;
    this.#line += piece;
    this.#endsInBlank = piece.endsWith(" ");
  }

  #addText(text: string): void {
    if (this.#preDepth === 0) {
      const collapsed = text.replace(/[ \t\r\n]+/g, " ");
      this.#append(this.#endsInBlank && collapsed.startsWith(" ") ? collapsed.slice(1) : collapsed);
      return;
    }
    for (const [index, line] of text.split("\n", MAX_WORDS).entries()) {
      if (this.#left.outputLength < 0) return;
      if (index > 0) this.endLine({ evenIfEmpty: true });
      this.#append(line);
    }
  }

  #element(element: Element, depth: number, index: number): void {
    const name = element.tagName;
    const style = attribute(element, "style");
    if (HIDDEN_ELEMENTS.has(name) || /display: ?none/i.test(style)) return;
    const isList = name === "ul" || name === "ol";
    const isTight = (isList && this.#listDepth > 0) || TIGHT.test(`${attribute(element, "class")};${style}`);
    const separate = (): void => {
      if (PARAGRAPHS.test(name) || LINES.test(name)) this.endLine({ evenIfEmpty: false });
      this.#wantsGap ||= PARAGRAPHS.test(name) && !isTight;
    };
    const enter = (step: number): void => {
      if (name === "blockquote") this.#quoteDepth += step;
      if (name === "pre") this.#preDepth += step;
      if (isList) this.#listDepth += step;
    };

    // A bullet waits for the first line of its item, even if that is in a paragraph.
    const followsBullet =
      element.parentNode?.nodeName === "li" && this.#line.length < 60 && /^ *(?:-|\d+\.) $/.test(this.#line);
    if (!followsBullet) separate();
    enter(1);
    if (name === "br") this.endLine({ evenIfEmpty: true });
    if (name === "hr") this.#append("---");
    if (name === "li") this.#append(this.#bullet(element, index));
    if (name === "img") this.#addText(attribute(element, "alt"));
    if (name === "td" || name === "th") this.#addText(" ");
    this.children(element.childNodes, depth);
    if (name === "a") this.#addTarget(element);
    separate();
    enter(-1);
  }

  #bullet(item: Element, index: number): string {
    const list = item.parentNode as Element;
    const indent = "  ".repeat(Math.max(0, Math.min(this.#listDepth, MAX_QUOTE_DEPTH) - 1));
    return `${indent}${list.nodeName === "ol" ? `${index + (Number(attribute(list, "start")) || 1)}.` : "-"} `;
  }

  #addTarget(link: Element): void {
    const href = attribute(link, "href").trim();
    const bare = (text: string): string => text.trim().replace(/^(?:https?:\/\/|mailto:)|\/$/gi, "");
    if (!/^(?:https?|mailto):/i.test(href) || bare(href) === bare(link.childNodes.map(textIn).join(""))) return;
    this.#addText(` <${href}>`);
  }
}

/** For quoting and for the plain alternative: "> " before quotes, "text <url>" for links, and no wrapping. */
export function htmlToText(html: string, allowance: Allowance = new Allowance()): string {
  const writer = new TextWriter(allowance);
  writer.children(parseDocument(html, allowance).nodes, 0);
  writer.endLine({ evenIfEmpty: false });
  return writer.text
    .replace(/\n{4,}/g, "\n\n\n")
    .replace(/^\n+/, "")
    .trimEnd();
}
