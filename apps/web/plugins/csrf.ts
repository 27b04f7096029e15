/**
 * Every request but GET and HEAD must come from our own origin and carry a token.
 * The token belongs to the browser and not to the session, so a half-written form outlives a new login.
 */
import type { Readable } from "node:stream";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { type Keyring, randomToken } from "../models/keyring.ts";
import { PageError } from "../models/page-error.ts";
import { SecretCookie } from "./secret-cookie.ts";

declare module "fastify" {
  interface FastifyRequest {
    /** The random name that this browser keeps in a cookie. It is given one if it has none. */
    browser(): string;
    /** For the hidden input `_csrf`, which comes first in a multipart form, or for the header x-csrf-token. */
    csrfToken(): string;
    csrfTokenIsValid(token: unknown): boolean;
    assertCsrf(token: unknown): void;
  }
  interface FastifyContextConfig {
    /** The handler checks the token itself. The origin is checked all the same. */
    checksCsrf?: boolean;
  }
}

/** The longest that browsers keep a cookie. */
const BROWSER_COOKIE_DAYS = 400;
const PEEK_BYTES = 1024;
const TOKEN_FIELD = /\bname="_csrf"\r\n(?:[^\r\n]+\r\n)*\r\n([\w-]+)\r\n/;

export function isSafeMethod(request: FastifyRequest): boolean {
  return request.method === "GET" || request.method === "HEAD";
}

function comesFromElsewhere({ headers, host }: FastifyRequest): boolean {
  const { origin, "sec-fetch-site": site } = headers;
  if (site !== undefined) return site !== "same-origin" && site !== "none";
  // Plain HTTP has no Sec-Fetch-Site. A proxy may have dropped the port from Host, or added the default one.
  if (origin === undefined) return false;
  if (!URL.canParse(origin)) return true;
  const { hostname, port, protocol } = new URL(origin);
  return ![hostname, `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`].includes(host.toLowerCase());
}

/** The start of a stream, which is left as it was. */
function peek(stream: Readable): Promise<Buffer | undefined> {
  return new Promise((resolve) => {
    const finish = (head?: Buffer): void => {
      stream.off("readable", look).off("end", finish).off("close", finish);
      setImmediate(resolve, head); // Only then has the stream noticed that nobody listens.
    };
    const look = (): void => {
      const head: Buffer | null = stream.read(PEEK_BYTES);
      if (!head) return;
      stream.unshift(head);
      finish(head);
    };
    if (stream.destroyed) finish();
    else stream.on("readable", look).on("end", finish).on("close", finish);
  });
}

export function registerCsrf(app: FastifyInstance, keyring: Keyring, basePath: string): void {
  const cookie = new SecretCookie("jwebmail_browser", basePath);
  const refusal = (): PageError => new PageError(403, "csrf.bad_token");
  const introduce = (reply: FastifyReply): string => {
    const name = randomToken();
    cookie.write(reply, name, BROWSER_COOKIE_DAYS);
    return name;
  };

  app.decorateRequest("browser");
  app.decorateRequest("csrfToken");
  app.decorateRequest("csrfTokenIsValid", function (this: FastifyRequest, token: unknown) {
    const browser = cookie.read(this);
    return browser !== undefined && typeof token === "string" && keyring.verify("csrf", browser, token);
  });
  app.decorateRequest("assertCsrf", function (this: FastifyRequest, token: unknown) {
    if (!this.csrfTokenIsValid(token)) throw refusal();
  });

  app.addHook("onRequest", (request, reply, done) => {
    let browser: string | undefined;
    let token: string | undefined;
    request.browser = () => (browser ??= cookie.read(request) ?? introduce(reply));
    request.csrfToken = () => (token ??= keyring.sign("csrf", request.browser()));
    done(isSafeMethod(request) || !comesFromElsewhere(request) ? undefined : new PageError(403, "csrf.other_site"));
  });

  const needsToken = (request: FastifyRequest): boolean =>
    !isSafeMethod(request) &&
    !request.is404 &&
    !request.routeOptions.config.checksCsrf &&
    !request.csrfTokenIsValid(request.headers["x-csrf-token"]);
  const isPlainForm = (request: FastifyRequest): boolean =>
    /^application\/x-www-form-urlencoded\b/i.test(request.headers["content-type"] ?? "");

  // An upload is judged before any of it is stored; a plain form, which is small, once it is parsed.
  app.addHook("preParsing", async (request) => {
    if (!needsToken(request) || isPlainForm(request)) return;
    const head = await peek(request.raw);
    if (request.csrfTokenIsValid(TOKEN_FIELD.exec(head?.toString("latin1") ?? "")?.[1])) return;
    request.raw.resume(); // A browser shows no answer until its upload is through.
    throw refusal();
  });
  app.addHook<{ Body: { _csrf?: unknown } | undefined }>("preValidation", async (request) => {
    if (needsToken(request) && isPlainForm(request)) request.assertCsrf(request.body?._csrf);
  });
}
