import { LINK_PROTOCOLS } from "./allow-lists.ts";

export interface ImageOptions {
  /** The URL that serves the part with this Content-ID. */
  resolveCid(id: string): string | undefined;
  remoteImages: boolean;
}

const RASTER_DATA = /^data:image\/(?:png|gif|jpe?g|webp|avif|bmp);(?:[\w=-]{1,40};)?base64,[\w+/=%\s]*$/i;

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Decides about every URL of one document. What it gives is absolute, so none can point into the web app by accident. */
export class Urls {
  readonly blocked = new Set<string>();
  readonly usedCids = new Set<string>();
  readonly #options: ImageOptions;
  #base: string | undefined;

  constructor(options: ImageOptions) {
    this.#options = options;
  }

  /** The first `base` element counts. */
  setBase(href: string): void {
    const url = this.#parse(href);
    if (url?.protocol.startsWith("http") && href.length < 2000) this.#base ??= url.href;
  }

  link(written: string): string | undefined {
    const url = this.#parse(/^\s*www\./i.test(written) ? `http://${written.trim()}` : written);
    return url && LINK_PROTOCOLS.has(url.protocol) ? url.href : undefined;
  }

  image(written: string): string | undefined {
    const source = written.trim();
    if (/^cid:/i.test(source)) return this.#embedded(source.slice(4).replace(/^<|>$/g, ""));
    if (/^data:/i.test(source)) return RASTER_DATA.test(source) ? source.replace(/\s+/g, "") : undefined;
    const url = source ? this.#parse(source) : undefined;
    if (url?.protocol !== "http:" && url?.protocol !== "https:") return undefined;
    if (this.#options.remoteImages) return url.href;
    this.blocked.add(url.href);
    return undefined;
  }

  /** RFC 2392 wants the id percent-encoded, and not every sender obliges. */
  #embedded(written: string): string | undefined {
    for (const id of new Set([percentDecoded(written), written])) {
      const url = this.#options.resolveCid(id);
      if (url === undefined) continue;
      this.usedCids.add(id);
      return url;
    }
    return undefined;
  }

  #parse(written: string): URL | undefined {
    const text = /^\s*\/\//.test(written) ? `https:${written.trim()}` : written;
    try {
      return new URL(text, this.#base);
    } catch {
      return undefined;
    }
  }
}
