/** Between `Work/Entwürfe` and its Maildir++ directory, `.Work.Entw&APw-rfe` or `.Work.Entwürfe`. */
import { isUtf8 } from "node:buffer";
import { type ByteString, toBytes } from "./disk.ts";

/** Dovecot and Courier before 5.0 write IMAP's modified UTF-7 (RFC 3501, 5.1.3); later Couriers write UTF-8. */
export type NameEncoding = "utf-7" | "utf-8";

export function encodeLevel(level: string, encoding: NameEncoding): ByteString {
  if (encoding === "utf-8") return toBytes(level);
  return level.replace(/&|[^\x20-\x7e]+/g, (run) => {
    if (run === "&") return "&-";
    const base64 = Buffer.from(run, "utf16le").swap16().toString("base64");
    return `&${base64.replaceAll("=", "").replaceAll("/", ",")}-`;
  });
}

/** Undefined unless the text is exactly what the encoder writes, so that `R&D-Team` is left as it is. */
function decodeUtf7(level: ByteString): string | undefined {
  const text = level.replace(/&([A-Za-z0-9+,]*)-/g, (run, base64: string) => {
    if (base64 === "") return "&";
    const units = Buffer.from(base64.replaceAll(",", "/"), "base64");
    return units.length % 2 === 0 ? units.swap16().toString("utf16le") : run;
  });
  return !/\p{Surrogate}/u.test(text) && encodeLevel(text, "utf-7") === level ? text : undefined;
}

export function decodeLevel(level: ByteString): string {
  const bytes = Buffer.from(level, "latin1");
  return decodeUtf7(level) ?? (isUtf8(bytes) ? bytes.toString() : level);
}

export function nameOfDirectory(directory: ByteString): string {
  return directory.slice(1).split(".").map(decodeLevel).join("/");
}

/** The encoding that a directory's name gives away, if it does. */
export function encodingOf(directory: ByteString): NameEncoding | undefined {
  if (/[\x80-\xff]/.test(directory)) return isUtf8(Buffer.from(directory, "latin1")) ? "utf-8" : undefined;
  return directory.includes("&") && decodeUtf7(directory) !== undefined ? "utf-7" : undefined;
}
