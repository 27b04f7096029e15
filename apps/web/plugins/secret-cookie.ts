import type { CookieSerializeOptions } from "@fastify/cookie";
import type { FastifyReply, FastifyRequest } from "fastify";
import { isToken } from "../models/keyring.ts";

/** A cookie that holds a random token, and that no script and no other site's form gets to use. */
export class SecretCookie {
  readonly #name: string;
  readonly #basePath: string;

  constructor(name: string, basePath: string) {
    this.#name = name;
    this.#basePath = basePath;
  }

  read(request: FastifyRequest): string | undefined {
    const token = request.cookies?.[this.#nameFor(request)];
    return isToken(token) ? token : undefined;
  }

  /** Without `days` it ends when the browser closes. */
  write(reply: FastifyReply, token: string, days?: number): void {
    const lifetime = days ? { maxAge: Math.ceil(days * 86_400) } : {};
    reply.setCookie(this.#nameFor(reply.request), token, { ...this.#optionsFor(reply.request), ...lifetime });
  }

  clear(reply: FastifyReply): void {
    reply.clearCookie(this.#nameFor(reply.request), this.#optionsFor(reply.request));
  }

  /** The prefixes keep plain HTTP from planting the cookie, and `__Host-`, which needs the path /, other hosts too. */
  #nameFor(request: FastifyRequest): string {
    if (request.protocol !== "https") return this.#name;
    return `${this.#basePath === "" ? "__Host-" : "__Secure-"}${this.#name}`;
  }

  /** Lax, not Strict: a link to a message from elsewhere should find its reader signed in. */
  #optionsFor(request: FastifyRequest): CookieSerializeOptions {
    return { path: this.#basePath || "/", httpOnly: true, sameSite: "lax", secure: request.protocol === "https" };
  }
}
