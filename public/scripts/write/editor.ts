// The rich-text editor. This module and its libraries load only when someone asks for formatting.
import DOMPurify from "dompurify";
import Squire from "squire-rte";
import type { Attachments } from "./attachments.ts";
import { find, texts } from "./page.ts";
import { linesFrom, textFrom } from "./plain-text.ts";

const FORMATTING =
  "a b i u s strong em sub sup code pre h1 h2 h3 h4 h5 h6 ul ol li hr img table tbody thead tr td th".split(" ");
const ALLOWED = {
  ALLOWED_TAGS: [...FORMATTING, "div", "p", "br", "span", "blockquote"],
  ALLOWED_ATTR: ["href", "src", "alt", "dir", "colspan", "rowspan"],
  ALLOW_DATA_ATTR: false,
  // blob: is for a picture that is cut and pasted within the text.
  ALLOWED_URI_REGEXP: /^(?:https?|mailto|cid|blob):|^[^:]*$/i,
};

interface Format {
  tag: string;
  on(squire: Squire): unknown;
  off(squire: Squire): unknown;
}

function askForLink(squire: Squire): void {
  const typed = prompt(texts.link_prompt)?.trim();
  if (!typed) return;
  const scheme = /^[^/:]+@[^/:]+$/.test(typed) ? "mailto:" : "https://";
  squire.makeLink(/^(https?|mailto):/i.test(typed) ? typed : scheme + typed);
}

const FORMATS: Record<string, Format> = {
  bold: { tag: "B", on: (squire) => squire.bold(), off: (squire) => squire.removeBold() },
  italic: { tag: "I", on: (squire) => squire.italic(), off: (squire) => squire.removeItalic() },
  underline: { tag: "U", on: (squire) => squire.underline(), off: (squire) => squire.removeUnderline() },
  bullets: { tag: "UL", on: (squire) => squire.makeUnorderedList(), off: (squire) => squire.removeList() },
  numbers: { tag: "OL", on: (squire) => squire.makeOrderedList(), off: (squire) => squire.removeList() },
  quote: {
    tag: "BLOCKQUOTE",
    on: (squire) => squire.increaseQuoteLevel(),
    off: (squire) => squire.decreaseQuoteLevel(),
  },
  link: { tag: "A", on: askForLink, off: (squire) => squire.removeLink() },
};

function fileFromDataUrl(url: string): File | undefined {
  const [, type, extension, data] = /^data:(image\/(png|jpeg|gif|webp));base64,([\w+/]+={0,2})$/.exec(url) ?? [];
  if (!data || data.replace(/=/g, "").length % 4 === 1) return undefined;
  return new File([Uint8Array.from(atob(data), (char) => char.charCodeAt(0))], `image.${extension}`, { type });
}

export class Editor {
  readonly #root = document.createElement("div");
  readonly #squire: Squire;
  readonly #attachments: Attachments;
  readonly #onChange: () => void;
  readonly #closing = new AbortController();
  /** From the URL at which a picture is shown to the one that the message uses; empty while it is uploading. */
  readonly #cids = new Map<string, string>();

  constructor(
    textarea: HTMLElement,
    content: { html: string; text: string },
    attachments: Attachments,
    onChange: () => void,
  ) {
    this.#attachments = attachments;
    this.#onChange = onChange;
    Object.assign(this.#root, {
      className: "writing",
      role: "textbox",
      ariaMultiLine: "true",
      ariaLabel: textarea.ariaLabel,
      dir: "auto",
    });
    textarea.after(this.#root);
    this.#squire = new Squire(this.#root, { sanitizeToDOMFragment: (html: string) => this.#sanitize(html) });
    const lines = document.createElement("div");
    lines.append(linesFrom(content.text));
    this.#squire.setHTML(content.html || lines.innerHTML);
    this.#squire.addEventListener("input", onChange);
    this.#squire.addEventListener("pasteImage", (event) => {
      const { files }: DataTransfer = (event as CustomEvent).detail.clipboardData;
      for (const file of files) this.#squire.insertImage(this.#showWhileUploading(file), { alt: "" });
    });
    this.#connectButtons();
  }

  #connectButtons(): void {
    const squire = this.#squire;
    const bar = find(".formats");
    const { signal } = this.#closing;
    const showPressed = (): void => {
      for (const [name, { tag }] of Object.entries(FORMATS)) {
        find(`[data-format=${name}]`, bar).ariaPressed = String(squire.hasFormat(tag));
      }
    };
    const press = ({ target }: Event): void => {
      const name = (target as Element).closest("button")?.dataset.format;
      if (!name) return;
      const format = FORMATS[name];
      if (format) format[squire.hasFormat(format.tag) ? "off" : "on"](squire);
      else squire.removeAllFormatting();
      squire.focus();
      showPressed();
    };
    squire.addEventListener("pathChange", showPressed);
    bar.addEventListener("mousedown", (event) => event.preventDefault(), { signal }); // The selection stays.
    bar.addEventListener("click", press, { signal });
  }

  #showWhileUploading(file: File): string {
    const url = URL.createObjectURL(file);
    this.#cids.set(url, "");
    void this.#attachments.add(file, { inline: true }).then((kept) => {
      if (kept) this.#cids.set(url, `cid:${kept.id}@jwebmail`);
      else this.#root.querySelector(`img[src="${url}"]`)?.remove();
      this.#onChange();
    });
    return url;
  }

  /** Undefined for a picture that lies elsewhere on the web: it can be neither shown here nor attached. */
  #shownUrl(source: string): string | undefined {
    if (this.#cids.has(source)) return source;
    const pasted = fileFromDataUrl(source);
    if (pasted) return this.#showWhileUploading(pasted);
    const url = this.#attachments.pictureUrl(source);
    if (url) this.#cids.set(url, source);
    return url;
  }

  #sanitize(html: string): DocumentFragment {
    const fragment = DOMPurify.sanitize(html, { ...ALLOWED, RETURN_DOM_FRAGMENT: true }) ?? new DocumentFragment();
    for (const picture of fragment.querySelectorAll("img")) {
      const url = this.#shownUrl(picture.getAttribute("src") ?? "");
      if (url) picture.setAttribute("src", url);
      else picture.replaceWith(picture.alt);
    }
    return document.importNode(fragment, true);
  }

  html(): string {
    const { body } = new DOMParser().parseFromString(this.#squire.getHTML(), "text/html");
    for (const picture of body.querySelectorAll("img")) {
      const cid = this.#cids.get(picture.getAttribute("src") ?? "");
      if (cid) picture.setAttribute("src", cid);
      else picture.remove();
    }
    return body.innerHTML;
  }

  text(): string {
    return textFrom(this.#root);
  }

  hasFormatting(): boolean {
    return this.#root.querySelector(FORMATTING.join()) !== null;
  }

  /** Each begins with its line of dashes, or is empty. */
  replaceSignature(previous: string, next: string): void {
    const blocks = [...this.#root.children];
    const start = blocks.findIndex((block) => textFrom(block).trim() === "--");
    const old = previous ? blocks.slice(start, start + previous.split("\n").length) : [];
    if (old.map((block) => textFrom(block).trim()).join("\n") !== previous.replace(/^ +| +$/gm, "")) return;
    const attribution = this.#root.querySelector(":scope > blockquote")?.previousElementSibling;
    const anchor = old[0] ?? attribution;
    const above = anchor?.previousElementSibling;
    // A signature comes and goes with the empty line above it, but the first line is there to write in.
    const gap = above?.previousElementSibling && textFrom(above) === "" ? above : undefined;
    const lines = next ? linesFrom(`\n${next}`) : "";
    if (anchor) (gap ?? anchor).before(lines);
    else this.#root.append(lines);
    if (previous) gap?.remove();
    for (const block of old) block.remove();
  }

  focus(): void {
    this.#squire.focus();
  }

  close(): void {
    this.#closing.abort();
    this.#squire.destroy();
    this.#root.remove();
  }
}
