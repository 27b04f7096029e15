import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import type { ByteString } from "./disk.ts";

/** Dovecot's sizes describe the content. Other fields, such as mbsync's `U=`, belong to the folder. */
const CONTENT_FIELDS = /,[SW]=\d{1,15}(?=,|$)/g;

const HOST = hostname()
  .replace(/[^\w.-]/g, "_")
  .slice(0, 40);

/**
 * A base that no file has or ever had, which is why a rename to it overwrites nothing. It starts with the received
 * time, so that programs that order mail by name keep the order.
 */
export function freshBase(receivedMs: number, formerBase: ByteString): ByteString {
  const seconds = Math.max(0, Math.floor(receivedMs / 1000));
  const random = randomUUID().replaceAll("-", "").slice(-16);
  return `${seconds}.P${process.pid}R${random}.${HOST}${formerBase.match(CONTENT_FIELDS)?.join("") ?? ""}`;
}
