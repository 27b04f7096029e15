// Routes are declared once. The base path and the language prefix come off each request and go onto each link.
import type { IncomingMessage } from "node:http";
import type { FastifyInstance, FastifyRequest } from "fastify";

/** Parameters that are undefined or empty stay out of the URL. */
export type QueryParameters = Record<string, string | number | undefined>;
export type Href = (path: string, query?: QueryParameters) => string;

declare module "fastify" {
  interface FastifyRequest {
    /** The URL of one of our routes, below this request's base path and language prefix. */
    href: Href;
    /** The language that the URL's prefix names. */
    readonly urlLanguage: string | undefined;
  }
}

const OUTSIDE_BASE_PATH = "/outside-the-base-path";
const urlLanguages = new WeakMap<IncomingMessage, string>();

function below(prefix: string, url: string): string | undefined {
  if (!url.startsWith(prefix)) return undefined;
  const rest = url.slice(prefix.length);
  if (rest === "" || rest.startsWith("?")) return `/${rest}`;
  return rest.startsWith("/") ? rest : undefined;
}

export function stripPrefixes(basePath: string, languages: ReadonlyMap<string, unknown>) {
  return (request: IncomingMessage): string => {
    const url = below(basePath, request.url ?? "/") ?? OUTSIDE_BASE_PATH;
    const firstSegment = /^\/([^/?]*)/.exec(url)?.[1] ?? "";
    if (!languages.has(firstSegment)) return url;
    urlLanguages.set(request, firstSegment);
    return below(`/${firstSegment}`, url) ?? url;
  };
}

/** With its question mark, or empty. */
export function queryString(query: QueryParameters): string {
  const pairs = Object.entries(query)
    .filter(([, value]) => value !== undefined && value !== "")
    .map(([name, value]): [string, string] => [name, String(value)]);
  return pairs.length > 0 ? `?${new URLSearchParams(pairs)}` : "";
}

export function registerAddressing(app: FastifyInstance, basePath: string): void {
  app.decorateRequest("urlLanguage", {
    getter(this: FastifyRequest) {
      return urlLanguages.get(this.raw);
    },
  });
  app.decorateRequest("href", {
    getter(this: FastifyRequest): Href {
      const prefix = this.urlLanguage ? `${basePath}/${this.urlLanguage}` : basePath;
      return (path, query) => prefix + path + (query ? queryString(query) : "");
    },
  });
}
