/** A message's file is named `BASE:2,FLAGS`. The base is its identity within a folder. */
import type { ByteString } from "./disk.ts";

export const PARTS = ["new", "cur"] as const;
export type Part = (typeof PARTS)[number];

/** Where in its folder a message lay when it was last seen. */
export interface MessageFile {
  readonly part: Part;
  readonly name: ByteString;
}

export function isMessageName(name: ByteString): boolean {
  return !name.startsWith(".") && !name.startsWith(":");
}

export function baseOf(name: ByteString): ByteString {
  const colon = name.indexOf(":");
  return colon < 0 ? name : name.slice(0, colon);
}

/** All letters after `:2,`, known or not, and whatever follows them from a further comma on. */
export function infoOf(name: ByteString): { letters: string; rest: ByteString } {
  const colon = name.indexOf(":");
  if (colon < 0 || !name.startsWith(":2,", colon)) return { letters: "", rest: "" };
  const comma = name.indexOf(",", colon + 3);
  if (comma < 0) return { letters: name.slice(colon + 3), rest: "" };
  return { letters: name.slice(colon + 3, comma), rest: name.slice(comma) };
}

export const STANDARD_FLAGS = "DFPRST";

/** The standard flags only, in order. */
export function flagsOf(name: ByteString): string {
  const { letters } = infoOf(name);
  if (letters === "" || letters === "S") return letters;
  return [...STANDARD_FLAGS].filter((flag) => letters.includes(flag)).join("");
}

export function fileName(base: ByteString, letters: string, rest: ByteString = ""): ByteString {
  return `${base}:2,${[...new Set(letters)].sort().join("")}${rest}`;
}

/** The size that `,S=` claims. It is the uncompressed size, and it can be wrong. */
export function statedSizeOf(name: ByteString): number | undefined {
  const digits = /,S=(\d{1,15})(?:,|$)/.exec(baseOf(name))?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** The second at which most writers say they made the file: a guess at the received time that needs no `stat`. */
export function statedTimeOf(name: ByteString): number | undefined {
  const digits = /^\d{9,10}(?=\D|$)/.exec(name)?.[0];
  return digits === undefined ? undefined : Number(digits);
}

/** A handle is the base itself, so it needs no table, and the file can be found by trying its few possible names. */
export function handleOf(nameOrBase: ByteString): string {
  return Buffer.from(baseOf(nameOrBase), "latin1").toString("base64url");
}

/** Undefined for anything that `handleOf` cannot have made. */
export function baseOfHandle(handle: string): ByteString | undefined {
  const base = Buffer.from(handle, "base64url").toString("latin1");
  const isName = base !== "" && isMessageName(base) && !base.includes("/") && !base.includes("\0");
  return isName && handleOf(base) === handle ? base : undefined;
}
