import { createCipheriv, createDecipheriv, createHash, createHmac, randomBytes, timingSafeEqual } from "node:crypto";

const CIPHER = "aes-256-gcm";
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const SIGNATURE_BYTES = 16;

/** 256 random bits, fit for a cookie. */
export function randomToken(): string {
  return randomBytes(32).toString("base64url");
}

export function isToken(text: string | undefined): text is string {
  return text !== undefined && /^[\w-]{43}$/.test(text);
}

/** A name for something secret that does not give it away. */
export function digest(...parts: unknown[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("base64url");
}

/** Takes the same time wherever the two differ. */
export function sameSecret(one: string, other: string): boolean {
  return timingSafeEqual(Buffer.from(digest(one)), Buffer.from(digest(other)));
}

function derive(secret: string, purpose: string, text: string): Buffer {
  return createHmac("sha256", secret).update(`${purpose}\0${text}`).digest();
}

function signWith(secret: string, purpose: string, text: string): string {
  return derive(secret, purpose, text).toString("base64url", 0, SIGNATURE_BYTES);
}

/** The server's secrets. The first signs and seals and all are accepted, so that one can replace another. */
export class Keyring {
  readonly #current: string;
  readonly #secrets: readonly string[];

  constructor(secrets: readonly string[]) {
    if (!secrets[0]) throw new Error("server.secrets is empty");
    this.#current = secrets[0];
    this.#secrets = secrets;
  }

  sign(purpose: string, text: string): string {
    return signWith(this.#current, purpose, text);
  }

  verify(purpose: string, text: string, signature: string): boolean {
    return this.#secrets.some((secret) => sameSecret(signature, signWith(secret, purpose, text)));
  }

  /** Only the same token, context and secret open the result. */
  seal(token: string, context: string, plaintext: string): string {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv(CIPHER, derive(this.#current, "seal", token), nonce).setAAD(Buffer.from(context));
    const ciphertext = Buffer.concat([cipher.update(plaintext), cipher.final()]);
    return Buffer.concat([nonce, cipher.getAuthTag(), ciphertext]).toString("base64url");
  }

  open(token: string, context: string, sealed: string): string | undefined {
    const bytes = Buffer.from(sealed, "base64url");
    const nonce = bytes.subarray(0, NONCE_BYTES);
    const tag = bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES);
    for (const secret of this.#secrets) {
      try {
        const decipher = createDecipheriv(CIPHER, derive(secret, "seal", token), nonce, { authTagLength: TAG_BYTES });
        decipher.setAAD(Buffer.from(context)).setAuthTag(tag);
        return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()]).toString();
      } catch {
        // Sealed under another secret, or tampered with.
      }
    }
    return undefined;
  }
}
