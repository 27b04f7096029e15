/** The addresses on init's command line. */
import { isIP } from "node:net";
import { CommandError } from "#command-line";
import { parseListenAddress } from "#config";

export interface Endpoint {
  host: string;
  port: number;
}

export interface MailHost extends Endpoint {
  /** `jwebmail-` and this name its service; it also names its certificate. */
  name: string;
  domains: string[];
}

export interface Site extends Endpoint {
  url: string;
  basePath: string;
}

export function isLoopback(host: string): boolean {
  return host === "localhost" || host === "::1" || /^127\.[\d.]+$/.test(host);
}

export function written({ host, port }: Endpoint): string {
  return `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
}

/** `web` for the only one, else `web-1`, `web-2`. */
export function numbered(name: string, at: number, all: unknown[]): string {
  return all.length === 1 ? name : `${name}-${at + 1}`;
}

export function parseEndpoint(option: string, text: string): Endpoint {
  const address = parseListenAddress(text);
  if (address?.kind === "tcp" && address.port > 0) return { host: address.host, port: address.port };
  throw new CommandError(`--${option} is "${text}"; write HOST:PORT`);
}

export function parseMailHosts(texts: string[]): MailHost[] {
  const hosts = texts.map((text, at) => {
    const equals = text.indexOf("=");
    const domains = text
      .slice(0, Math.max(equals, 0))
      .toLowerCase()
      .split(",")
      .flatMap((domain) => domain.trim() || []);
    return { name: numbered("mail", at, texts), domains, ...parseEndpoint("mail-host", text.slice(equals + 1)) };
  });
  const claims = hosts.flatMap(({ domains }) => (domains.length > 0 ? domains : ["all other domains"]));
  const contested = claims.find((claim, at) => claims.indexOf(claim) !== at);
  if (contested)
    throw new CommandError(`two mail hosts would serve ${contested}; give each its own, as in DOMAIN=HOST:PORT`);
  return hosts;
}

export function parseSite(text: string): Site {
  const url = URL.parse(text.includes("://") ? text : `https://${text}`);
  const host = url?.hostname.replace(/^\[|\]$/g, "") ?? "";
  const basePath = url?.pathname.replace(/\/+$/, "") ?? "";
  if (
    url?.protocol !== "https:" ||
    url.search ||
    url.username ||
    !/^[\w.:-]+$/.test(host) ||
    !/^[\w/.~-]*$/.test(basePath)
  ) {
    throw new CommandError(`--url is "${text}"; write it as https://mail.example.org/ or https://example.org/mail`);
  }
  return { host, port: Number(url.port || 443), basePath, url: `${url.origin}${basePath}/` };
}
