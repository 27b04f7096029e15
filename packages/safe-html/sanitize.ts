import { ELEMENTS, HIDDEN_ELEMENTS, STAND_INS, VOID_ELEMENTS } from "./allow-lists.ts";
import { bodyRules, safeAttributes } from "./attributes.ts";
import { Colours } from "./colours.ts";
import { type CssContext, sanitizeDeclarations, sanitizeStyleSheet } from "./css.ts";
import { attribute, type Element, isElement, type Node, parseDocument, textIn } from "./document.ts";
import { escapeHtml } from "./escape.ts";
import { Allowance, growthLimitsOf, MAX_DEPTH } from "./limits.ts";
import { type QuoteSpan, quoteStartedBy, shouldFold } from "./quotes.ts";
import { type ImageOptions, Urls } from "./urls.ts";

export interface SanitizeOptions extends ImageOptions {
  /** True unless the result is to be edited or sent. */
  foldQuotes?: boolean;
  /** What a screen reader calls the "…" of a folded quote. */
  quoteLabel?: string;
  allowance?: Allowance;
}

export interface SanitizedHtml {
  /** A fragment for the body of a frame. */
  html: string;
  /** How many different remote images were left out. */
  blockedRemote: number;
  usedCids: string[];
  /** Whether it has no colours or backgrounds of its own, so that a dark theme may give it some. */
  simple: boolean;
  /** If so, `html` is only the beginning. */
  tooLarge: boolean;
}

/** A quote, and the two pieces of the output that are kept free for folding it. */
interface Quote extends QuoteSpan {
  opening: number;
  closing: number;
}

const FORWARD_NOTICE = /^\s*(?:Begin forwarded message|Anfang der weitergeleiteten|Début du message réexpédié)/;

/** Writes a document anew from allowed elements and escaped text. No markup of the input is ever copied. */
class Writer {
  readonly context: CssContext;
  isCut = false;
  /** How many more characters it may write. */
  room: number;
  readonly #pieces: string[] = [];
  readonly #quotes: Quote[] = [];
  readonly #styles = new Map<string, string>();
  #bodyRules = "";
  #styleSheet = "";
  #visibleLength = 0;
  #isQuoting = false;
  #isForward = false;

  constructor(nodes: Node[], options: ImageOptions, colours: Colours, room: number, cssLeft: number) {
    this.room = room;
    this.context = { urls: new Urls(options), colours, cssLeft };
    this.#children(nodes, 0);
  }

  html({ foldQuotes = true, quoteLabel }: SanitizeOptions): string {
    const label = quoteLabel ? ` aria-label="${escapeHtml(quoteLabel)}" title="${escapeHtml(quoteLabel)}"` : "";
    for (const quote of foldQuotes && !this.#isForward ? this.#quotes : []) {
      if (!shouldFold(quote, this.#visibleLength)) continue;
      this.#pieces[quote.opening] = `<details class="jw-quote"><summary${label}>…</summary>`;
      this.#pieces[quote.closing] = "</details>";
    }
    const css = this.#bodyRules + this.#styleSheet;
    return (css && `<style>${css}</style>`) + this.#pieces.join("");
  }

  #write(piece: string): number {
    this.room -= piece.length;
    return this.#pieces.push(piece) - 1;
  }

  #children(nodes: Node[], depth: number): void {
    let quote: Quote | undefined;
    const closeQuote = (): void => {
      if (quote) this.#quotes.push({ ...quote, end: this.#visibleLength, closing: this.#write("") });
      if (quote) this.#isQuoting = false;
      quote = undefined;
    };
    for (const node of nodes) {
      this.isCut ||= this.room < 0 || depth > MAX_DEPTH;
      if (this.isCut) break;
      if (!isElement(node)) {
        this.#text(textIn(node));
        continue;
      }
      const reach = this.#isQuoting ? undefined : quoteStartedBy(node);
      if (reach) {
        quote = { start: this.#visibleLength, end: 0, opening: this.#write(""), closing: 0 };
        this.#isQuoting = true;
      }
      this.#element(node, depth + 1);
      if (reach === "element") closeQuote();
    }
    closeQuote();
  }

  #text(text: string): void {
    this.#isForward ||= this.#quotes.length === 0 && FORWARD_NOTICE.test(text);
    this.#visibleLength += text.trim().length;
    this.#write(escapeHtml(text));
  }

  #element(element: Element, depth: number): void {
    const { tagName, childNodes } = element;
    if (tagName === "style") this.#addStyleSheet(element);
    if (tagName === "base") this.context.urls.setBase(attribute(element, "href"));
    if (HIDDEN_ELEMENTS.has(tagName)) return;
    if (tagName === "body") this.#bodyRules ||= bodyRules(element, this.context);

    const isRoot = tagName === "html" || tagName === "body";
    const rootAttributes = isRoot ? element.attrs.filter(({ name }) => /^(?:class|id|dir|lang)$/.test(name)) : [];
    const name = rootAttributes.length > 0 ? "div" : (STAND_INS.get(tagName) ?? tagName);
    if (!ELEMENTS.has(name)) {
      this.#children(childNodes, depth);
      return;
    }
    const source = isRoot ? { ...element, attrs: rootAttributes } : element;
    this.#write(`<${name}${safeAttributes(source, this.context, (css) => this.#styleOf(css))}>`);
    if (VOID_ELEMENTS.has(name)) return;
    // A parser drops the line break that directly follows <pre>.
    if (name === "pre" && textIn(childNodes[0]).startsWith("\n")) this.#write("\n");
    this.#children(childNodes, depth);
    this.#write(`</${name}>`);
  }

  #addStyleSheet(style: Element): void {
    const css = style.childNodes.map(textIn).join("");
    const media = attribute(style, "media");
    this.#styleSheet += sanitizeStyleSheet(media ? `@media ${media}{${css}}` : css, this.context);
  }

  /** Newsletters repeat a few styles hundreds of times. */
  #styleOf(css: string): string {
    const safe = this.#styles.get(css) ?? sanitizeDeclarations(css, this.context).join(";");
    this.#styles.set(css, safe);
    return safe;
  }
}

/** The first wall around HTML mail. */
export function sanitizeHtml(html: string, options: SanitizeOptions): SanitizedHtml {
  const { allowance = new Allowance() } = options;
  const { nodes, tooLarge } = parseDocument(html, allowance);
  const room = Math.min(allowance.outputLength, growthLimitsOf(html).outputLength);
  const write = (colours: Colours): Writer => new Writer(nodes, options, colours, room, allowance.cssLength);
  const colours = new Colours({ keepAll: false });
  let writer = write(colours);
  if (colours.isDesigned && colours.hasOmitted) writer = write(new Colours({ keepAll: true }));
  allowance.outputLength -= room - writer.room;
  allowance.cssLength = writer.context.cssLeft;
  return {
    html: writer.html(options),
    blockedRemote: writer.context.urls.blocked.size,
    usedCids: [...writer.context.urls.usedCids],
    simple: !colours.isDesigned,
    tooLarge: tooLarge || writer.isCut,
  };
}
