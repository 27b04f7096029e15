/** Stored passwords in Dovecot's notation, `{SCHEME}data`, so that one file can serve both programs. */
import { createHmac, hash, randomBytes, timingSafeEqual } from "node:crypto";
import { parseShaCrypt, shaCryptDigest } from "./sha-crypt.ts";

export const SCHEMES = ["BLF-CRYPT", "ARGON2ID", "SHA512-CRYPT", "PLAIN"] as const;
export type Scheme = (typeof SCHEMES)[number];

/** Every start of an extractor pays for one check, so this is as slow as a page may be. */
const BCRYPT_COST = 9;
const BCRYPT_MAX_BYTES = 72;
const ARGON2_COST = { memorySize: 19_456, iterations: 2, parallelism: 1 };
const SHA_CRYPT_ROUNDS = 25_000;

const CLEAR_SCHEMES = ["PLAIN", "CLEAR", "CLEARTEXT"];
const CRYPT_SCHEMES = ["CRYPT", "BLF-CRYPT", "SHA256-CRYPT", "SHA512-CRYPT", "ARGON2I", "ARGON2ID"];
const SALTED_DIGESTS = new Map([
  ["SSHA", "sha1"],
  ["SSHA256", "sha256"],
  ["SSHA512", "sha512"],
]);

/** A stored password that nothing could match. The message never quotes it. */
export class UnreadableHash extends Error {}

const loadBcrypt = async () => (await import("hash-wasm/dist/bcrypt.umd.min.js")).default;
const loadArgon2 = async () => (await import("hash-wasm/dist/argon2.umd.min.js")).default;

/** Takes the same time wherever the two differ, and whatever their lengths. */
export function sameSecret(one: string | Buffer, other: string | Buffer): boolean {
  return timingSafeEqual(hash("sha256", one, "buffer"), hash("sha256", other, "buffer"));
}

function parse(stored: string): { scheme: string; data: Buffer } {
  const [prefix = "", scheme = "CRYPT", suffix] = /^\{([\w-]+)(?:\.(b64|base64|hex))?\}/i.exec(stored) ?? [];
  const usual = SALTED_DIGESTS.has(scheme.toUpperCase()) ? "base64" : "utf8";
  const named = suffix?.toLowerCase() === "hex" ? "hex" : "base64";
  return { scheme: scheme.toUpperCase(), data: Buffer.from(stored.slice(prefix.length), suffix ? named : usual) };
}

/** No password, or one that was locked as in /etc/shadow. */
export function isLocked(stored: string): boolean {
  return /^(\{[\w.-]+\})?$|^(\{[\w-]*CRYPT\})?[!*]|^x$/i.test(stored);
}

export function isClear(stored: string): boolean {
  return CLEAR_SCHEMES.includes(parse(stored).scheme);
}

/** The scheme for a password that replaces this one. CRAM-MD5 needs a clear password to stay clear. */
export function successorScheme(stored: string): Scheme | undefined {
  if (isClear(stored)) return "PLAIN";
  return SCHEMES.find((scheme) => stored.toUpperCase().startsWith(`{${scheme}}`) && scheme !== "BLF-CRYPT");
}

/** An idle process never collects by itself, and would keep Argon2's tens of megabytes for as long as it lives. */
async function collectGarbage(): Promise<void> {
  const [{ setFlagsFromString }, { runInNewContext }] = await Promise.all([import("node:v8"), import("node:vm")]);
  setFlagsFromString("--expose-gc");
  runInNewContext("gc")();
  // Node's cache of its own compiled code is valid only under the flags it was made with.
  setFlagsFromString("--no-expose-gc");
}

function refusedByLibrary(cause: unknown): never {
  throw new UnreadableHash("has a salt, cost or length that its scheme does not allow", { cause });
}

async function verifyCrypt(password: string, encoded: string): Promise<boolean> {
  const shaCrypt = parseShaCrypt(encoded);
  if (shaCrypt) return sameSecret(shaCryptDigest(password, shaCrypt), shaCrypt.digest);
  if (/^\$2[aby]\$\d\d\$[./A-Za-z0-9]{53}$/.test(encoded)) {
    const counted = Buffer.from(password).subarray(0, BCRYPT_MAX_BYTES);
    return (await loadBcrypt()).bcryptVerify({ password: counted, hash: encoded }).catch(refusedByLibrary);
  }
  if (/^\$argon2id?\$v=19\$m=\d+,t=\d+,p=\d+\$[+/\w]+\$[+/\w]+$/.test(encoded)) {
    const matches = await (await loadArgon2()).argon2Verify({ password, hash: encoded }).catch(refusedByLibrary);
    setTimeout(collectGarbage, 1000).unref();
    return matches;
  }
  throw new UnreadableHash("is not a whole bcrypt, SHA-crypt or Argon2 hash, and has no {SCHEME} of another kind");
}

export async function verifyPassword(password: string, stored: string): Promise<boolean> {
  if (password === "" || isLocked(stored)) return false;
  const { scheme, data } = parse(stored);
  if (CLEAR_SCHEMES.includes(scheme)) return sameSecret(password, data);
  if (CRYPT_SCHEMES.includes(scheme)) return verifyCrypt(password, data.toString());
  const algorithm = SALTED_DIGESTS.get(scheme);
  if (!algorithm) throw new UnreadableHash(`has the scheme ${scheme}, which only --dovecot can check`);
  const digestBytes = hash(algorithm, "", "buffer").length;
  const salted = Buffer.concat([Buffer.from(password), data.subarray(digestBytes)]);
  return sameSecret(hash(algorithm, salted, "buffer"), data.subarray(0, digestBytes));
}

/** RFC 2195: `response` is the HMAC-MD5 of the challenge under the password, in lower-case hex. */
export function verifyCramMd5(response: string, challenge: string, stored: string): boolean {
  if (challenge === "" || isLocked(stored) || !isClear(stored)) return false;
  const key = parse(stored).data;
  // Damaged hex or base64 decodes to nothing, and HMAC pads its key with zeros: anyone could answer with such a key.
  if (key.every((byte) => byte === 0)) return false;
  return sameSecret(response, createHmac("md5", key).update(challenge).digest("hex"));
}

/** By default bcrypt, or Argon2id for a password so long that bcrypt would ignore its end. */
export async function hashPassword(password: string, scheme?: Scheme): Promise<string> {
  const salt = randomBytes(16);
  switch (scheme ?? (Buffer.byteLength(password) > BCRYPT_MAX_BYTES ? "ARGON2ID" : "BLF-CRYPT")) {
    case "BLF-CRYPT": {
      const encoded = await (await loadBcrypt()).bcrypt({ password, salt, costFactor: BCRYPT_COST });
      // The library writes $2a$, which other programs treat differently for some non-ASCII passwords.
      return `{BLF-CRYPT}$2y$${encoded.slice(4)}`;
    }
    case "ARGON2ID": {
      const options = { ...ARGON2_COST, password, salt, hashLength: 32, outputType: "encoded" } as const;
      return `{ARGON2ID}${await (await loadArgon2()).argon2id(options)}`;
    }
    case "SHA512-CRYPT": {
      const saltText = salt.toString("base64").slice(0, 16).replaceAll("+", ".");
      const digest = shaCryptDigest(password, { algorithm: "sha512", rounds: SHA_CRYPT_ROUNDS, salt: saltText });
      return `{SHA512-CRYPT}$6$rounds=${SHA_CRYPT_ROUNDS}$${saltText}$${digest}`;
    }
    case "PLAIN":
      // A colon would end the field, and blanks at its edges would be lost.
      return /:|^\s|\s$|\p{Cc}/u.test(password)
        ? `{PLAIN.B64}${Buffer.from(password).toString("base64")}`
        : `{PLAIN}${password}`;
  }
}
