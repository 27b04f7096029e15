import { parseDate } from "#mail-date";
import type { Head, MailAddress, MIMEHeader } from "#protocol";
import { parseAddresses } from "./addresses.ts";
import type { Header } from "./header.ts";
import { decodeHeaderText, decodeRawBytes, type LabelSource } from "./header-text.ts";
import type { ByteSource } from "./source.ts";

const LABEL_SEARCH_BYTES = 16 * 1024;
/** Each server on the way adds a few, and ours come first. */
const MAX_AUTHENTICATION_FIELDS = 50;

/** The character sets that a message names in its Content-Type, its encoded words and the start of its body. */
export function labelsOf(header: Header, source: ByteSource): LabelSource {
  let labels: string[] | undefined;
  return () => {
    if (labels) return labels;
    const bodyStart = source.read(header.length, header.length + LABEL_SEARCH_BYTES).toString("latin1");
    const text = [header.get("content-type"), header.get("subject"), header.get("from"), bodyStart].join("\n");
    const mentions = text.matchAll(/charset ?= ?(?:3D)?["']?([\w-]{1,40})|=\?([\w-]{1,40})\?[bq]\?/gi);
    labels = [...new Set(Array.from(mentions, (match) => match[1] ?? match[2] ?? ""))].slice(0, 5);
    return labels;
  };
}

function bracketed(field: string): string[] {
  return (field.match(/<[^<>]+>/g) ?? []).map((item) => item.slice(1, -1).replace(/\s+/g, "")).filter(Boolean);
}

/** Some programs leave out the angle brackets. */
export function messageIds(field: string): string[] {
  if (field.includes("<")) return bracketed(field);
  return /^\S+$/.test(field) ? [field] : field.split(/[\s,]+/).filter((word) => word.includes("@"));
}

export function isoDate(date: Date): string {
  return `${date.toISOString().slice(0, -5)}Z`;
}

/** `received` stands in for a missing or unreadable Date. */
export function dateOf(header: Header, received: Date): Date {
  return parseDate(header.get("date")) ?? received;
}

export function buildHead(header: Header, mime: MIMEHeader, labels: LabelSource, date: Date): Head {
  const addresses = (name: string): MailAddress[] => parseAddresses(header.all(name).join(", "), labels);
  const text = (name: string): string => decodeHeaderText(header.get(name), labels);
  const raw = (name: string): string => decodeRawBytes(header.get(name), labels);
  const repeatedText = (name: string, separator: string): string =>
    decodeHeaderText(header.all(name).join(separator), labels);
  // qmail writes "mailing list NAME@HOST" and "VIRTUAL-USER@HOST" into Delivered-To, so only plain addresses count.
  const deliveredTo = ["delivered-to", "x-original-to", "envelope-to"]
    .flatMap((name) => decodeRawBytes(header.all(name).join(), labels).split(","))
    .map((address) => address.trim().replace(/^<|>$/g, ""))
    .filter((address) => /^[^\s@]+@[^\s@]+$/.test(address));
  return {
    date: isoDate(date),
    from: addresses("from"),
    sender: addresses("sender"),
    reply_to: addresses("reply-to"),
    to: addresses("to"),
    cc: addresses("cc"),
    bcc: addresses("bcc"),
    subject: text("subject"),
    comments: repeatedText("comments", " "),
    keywords: repeatedText("keywords", ", "),
    mime,
    message_id: messageIds(raw("message-id"))[0] ?? "",
    // Old programs write `Message from Ada <ada@host> of DATE <id@host>`.
    in_reply_to: messageIds(raw("in-reply-to").replace(/\bfrom [^<]{0,200}<[^<>]*>/, "")).at(0) ?? "",
    references: messageIds(raw("references")),
    delivered_to: [...new Set(deliveredTo)],
    list_post: bracketed(text("list-post")),
    list_unsubscribe: bracketed(text("list-unsubscribe")),
    authentication_results: header
      .all("authentication-results")
      .slice(0, MAX_AUTHENTICATION_FIELDS)
      .map((field) => decodeRawBytes(field, labels)),
  };
}
