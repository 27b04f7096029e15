/** The `$5$` and `$6$` hashes of glibc's crypt, by Ulrich Drepper's "Unix crypt using SHA-256 and SHA-512". */
import { hash } from "node:crypto";

const FORM = /^\$([56])\$(?:rounds=(\d+)\$)?([^$]{0,16})\$([./0-9A-Za-z]+)$/;
const ALPHABET = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const DEFAULT_ROUNDS = 5000;
const NOTHING = Buffer.alloc(0);

export interface ShaCrypt {
  algorithm: "sha256" | "sha512";
  rounds: number;
  salt: string;
  digest: string;
}

export function parseShaCrypt(encoded: string): ShaCrypt | undefined {
  const [, id, rounds, salt = "", digest] = FORM.exec(encoded) ?? [];
  if (digest?.length !== (id === "5" ? 43 : 86)) return undefined;
  return { algorithm: id === "5" ? "sha256" : "sha512", rounds: Number(rounds ?? DEFAULT_ROUNDS), salt, digest };
}

/** Bytes go out in threes that lie a third of the digest apart, each triple turned one step further than the last. */
function encode(digest: Buffer): string {
  const third = Math.floor(digest.length / 3);
  const turn = digest.length === 64 ? 1 : 2;
  const groups = Array.from({ length: third }, (_, group) =>
    Buffer.from([0, 1, 2].map((place) => digest.readUInt8(group + third * ((place + turn * group) % 3)))),
  );
  groups.push(Buffer.from(digest.subarray(3 * third)).reverse());
  let text = "";
  for (const group of groups) {
    const value = group.readUIntBE(0, group.length);
    for (let bit = 0; bit < 8 * group.length; bit += 6) text += ALPHABET[(value >> bit) & 63];
  }
  return text;
}

export function shaCryptDigest(text: string, { algorithm, rounds, salt: saltText }: Omit<ShaCrypt, "digest">): string {
  const sum = (parts: Buffer[]): Buffer => hash(algorithm, Buffer.concat(parts), "buffer");
  const password = Buffer.from(text);
  const salt = Buffer.from(saltText);

  const alternate = sum([password, salt, password]);
  const start: Buffer[] = [password, salt, Buffer.alloc(password.length, alternate)];
  for (let bits = password.length; bits > 0; bits >>= 1) start.push(bits & 1 ? alternate : password);
  let digest = sum(start);

  const passwordRun = Buffer.alloc(password.length, sum(Array(password.length).fill(password)));
  const saltRun = Buffer.alloc(salt.length, sum(Array(16 + digest.readUInt8(0)).fill(salt)));
  for (let round = 0; round < rounds; round++) {
    const [first, last] = round % 2 ? [passwordRun, digest] : [digest, passwordRun];
    digest = sum([first, round % 3 ? saltRun : NOTHING, round % 7 ? passwordRun : NOTHING, last]);
  }
  return encode(digest);
}
