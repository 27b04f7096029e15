import { type Static, Type } from "@sinclair/typebox";
import { Count } from "./schema.ts";

export const MailAddress = Type.Object({ display_name: Type.String(), address: Type.String() });
export type MailAddress = Static<typeof MailAddress>;

export const MIMEHeader = Type.Object({
  content_maintype: Type.String(),
  content_subtype: Type.String(),
  content_disposition: Type.String(),
  filename: Type.String(),
  /** Without angle brackets. */
  content_id: Type.String(),
  /** The character set of a text part's raw bytes, as it was read. */
  charset: Type.String(),
});
export type MIMEHeader = Static<typeof MIMEHeader>;

const Addresses = Type.Array(MailAddress);
const Texts = Type.Array(Type.String());

export const Head = Type.Object({
  date: Type.String(),
  from: Addresses,
  sender: Addresses,
  reply_to: Addresses,
  to: Addresses,
  cc: Addresses,
  bcc: Addresses,
  subject: Type.String(),
  comments: Type.String(),
  keywords: Type.String(),
  mime: MIMEHeader,
  /** Message ids come without angle brackets. */
  message_id: Type.String(),
  in_reply_to: Type.String(),
  references: Texts,
  /** The addresses of Delivered-To, X-Original-To and Envelope-To. */
  delivered_to: Texts,
  /** The URLs of List-Post and List-Unsubscribe (RFC 2369). */
  list_post: Texts,
  list_unsubscribe: Texts,
  /** Each Authentication-Results header, unfolded, topmost first. */
  authentication_results: Texts,
});
export type Head = Static<typeof Head>;

/** Why a part was left unread. Its bytes are still there for `raw`. */
export const Limit = Type.Union([
  Type.Literal("message_size"),
  Type.Literal("header_size"),
  Type.Literal("depth"),
  Type.Literal("part_count"),
  Type.Literal("decompressed_size"),
  Type.Literal("text_size"),
  Type.Literal("unreadable"),
]);
export type Limit = Static<typeof Limit>;

export interface Multipart {
  preamble: string;
  parts: MIMEPart[];
  epilogue: string;
}

export type Body = string | Multipart | Message;

export interface MIMEPart {
  head: MIMEHeader;
  body: Body;
  path: string;
  /** Of the bytes that `raw` gives for this path. */
  byte_size: number;
}

export interface Message {
  head: Head;
  body: Body;
  /** Present when the body is discrete. */
  path?: string;
  byte_size?: number;
}

const BodySchema = Type.Recursive((Self) => {
  const part = Type.Object({ head: MIMEHeader, body: Self, path: Type.String(), byte_size: Count });
  return Type.Union([
    Type.String(),
    Type.Object({ preamble: Type.String(), parts: Type.Array(part), epilogue: Type.String() }),
    Type.Object({ head: Head, body: Self, path: Type.Optional(Type.String()), byte_size: Type.Optional(Count) }),
  ]);
});

/** A Message as `read` and `search` give it: with what the Maildir knows of it. */
export const StoredMessage = Type.Object({
  head: Head,
  body: BodySchema,
  path: Type.Optional(Type.String()),
  byte_size: Type.Optional(Count),
  message_handle: Type.String(),
  /** Maildir letters: D draft, F flagged, P passed on, R replied, S seen, T deleted. */
  flags: Type.String(),
  date_received: Type.String(),
  message_size: Count,
  limits: Type.Array(Limit),
});
export type StoredMessage = Static<typeof StoredMessage>;

export const TopHead = Type.Object({
  byte_size: Count,
  unread: Type.Boolean(),
  date_received: Type.String(),
  message_handle: Type.String(),
  head: Head,
});
export type TopHead = Static<typeof TopHead>;
