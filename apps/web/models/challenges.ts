import { randomBytes } from "node:crypto";
import type { Store } from "#store";
import type { Keyring } from "./keyring.ts";

const LIFETIME_MS = 5 * 60_000;
/** RFC 2195 asks for the form of a Message-ID. It is short because vchkpw reads only 155 bytes in all. */
const FORM = /^<([\w-]{12}\.([0-9a-z]{1,9}))\.([\w-]{22})@web>$/;

/** CRAM-MD5 challenges. They are signed and not stored, so showing the login form costs the store nothing. */
export class Challenges {
  readonly #store: Store;
  readonly #keyring: Keyring;

  constructor(store: Store, keyring: Keyring) {
    this.#store = store;
    this.#keyring = keyring;
  }

  issue(browser: string): string {
    const body = `${randomBytes(9).toString("base64url")}.${(Date.now() + LIFETIME_MS).toString(36)}`;
    return `<${body}.${this.#keyring.sign("challenge", `${browser} ${body}`)}@web>`;
  }

  /** True once, for the browser that was given the challenge, until it expires. */
  async redeem(browser: string, challenge: string): Promise<boolean> {
    const [, body, expiry = "0", signature = ""] = FORM.exec(challenge) ?? [];
    if (Number.parseInt(expiry, 36) <= Date.now()) return false;
    if (!this.#keyring.verify("challenge", `${browser} ${body}`, signature)) return false;
    // Twice the lifetime, for a node whose clock is behind.
    return this.#store.setIfAbsent(`challenge:${body}`, "", 2 * LIFETIME_MS);
  }
}
