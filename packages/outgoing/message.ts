import { pipeline, Readable, Transform } from "node:stream";
import type { Attachment, SendMailOptions } from "nodemailer";
import { distinctAddresses, singleLine } from "#addresses";
import type { MailAddress } from "#protocol";

export interface OutgoingPart {
  filename: string;
  contentType: string;
  /** Set for an image that the HTML shows as `cid:…`. */
  inlineId?: string;
  /** Lets a reader of a draft find an attachment again. */
  contentId?: string;
  /** Called once for each time the message is written. */
  read(): AsyncIterable<Uint8Array>;
}

export interface OutgoingMessage {
  from: MailAddress;
  to: MailAddress[];
  cc: MailAddress[];
  bcc: MailAddress[];
  replyTo: MailAddress[];
  subject: string;
  text: string;
  /** Empty for plain text. */
  html: string;
  /** Ids come without angle brackets. */
  messageId: string;
  inReplyTo: string;
  references: string[];
  date: Date;
  parts: OutgoingPart[];
  headers?: Record<string, string>;
}

const MESSAGE_ID = /^[!-;=?-~]{1,900}$/;
const CONTENT_TYPE = /^(?!multipart\/)[\w.+-]{1,60}\/[\w.+-]{1,120}(; charset=[\w.:-]{1,40})?$/i;

export function recipientsOf({ to, cc, bcc }: Pick<OutgoingMessage, "to" | "cc" | "bcc">): string[] {
  return distinctAddresses([...to, ...cc, ...bcc]).map(({ address }) => address);
}

function named({ display_name, address }: MailAddress): { name: string; address: string } {
  return { name: singleLine(display_name), address };
}

function bracketed(ids: string[]): string[] {
  return ids.filter((id) => MESSAGE_ID.test(id)).map((id) => `<${id}>`);
}

function attachmentOf({ filename, contentType, inlineId, contentId, read }: OutgoingPart): Attachment {
  return {
    filename: singleLine(filename),
    contentType: CONTENT_TYPE.test(contentType) ? contentType : "application/octet-stream",
    contentDisposition: inlineId ? "inline" : "attachment",
    content: Readable.from(read(), { objectMode: false }),
    ...(inlineId ? { cid: inlineId } : contentId && { headers: { "Content-ID": `<${contentId}>` } }),
  };
}

/** Bcc recipients stand only in the envelope: given the header, Exim's sendmail would deliver it. */
export function mailOptions(message: OutgoingMessage): SendMailOptions {
  const [inReplyTo] = bracketed([message.inReplyTo]);
  const hasVisibleRecipient = message.to.length + message.cc.length > 0;
  return {
    envelope: {
      from: message.from.address,
      to: recipientsOf(message).map((address) => ({ name: "", address })),
      // An attached message is the only part that is not encoded.
      use8BitMime: message.parts.some(({ contentType }) => contentType.startsWith("message/")),
    },
    from: named(message.from),
    to: hasVisibleRecipient ? message.to.map(named) : "undisclosed-recipients:;",
    cc: message.cc.map(named),
    replyTo: message.replyTo.map(named),
    subject: singleLine(message.subject),
    // Without a text, nodemailer would make a lone attachment the whole message.
    text: message.text || "\n",
    ...(message.html && { html: message.html }),
    messageId: `<${message.messageId}>`,
    ...(inReplyTo && { inReplyTo }),
    ...(bracketed(message.references).length > 0 && { references: bracketed(message.references) }),
    date: message.date,
    headers: message.headers ?? {},
    attachments: message.parts.map(attachmentOf),
    disableFileAccess: true,
    disableUrlAccess: true,
  };
}

/** Nodemailer's `newline` option does the same, but makes a write of each line: 450,000 for the largest attachment. */
export function withUnixLineEnds(source: Readable): Readable {
  const converted = new Transform({
    transform: (chunk: Buffer, _encoding, next) =>
      next(null, Buffer.from(chunk.toString("latin1").replaceAll("\r", ""), "latin1")),
  });
  return pipeline(source, converted, () => {}); // A failure reaches whoever reads the result.
}

/** The writer's own copy, for Drafts or Sent: with its Bcc header, and the LF line ends of a Maildir. */
export async function ownCopy(message: OutgoingMessage): Promise<AsyncIterable<Buffer>> {
  const { default: MailComposer } = await import("nodemailer/lib/mail-composer");
  const recipients = { to: message.to.map(named), bcc: message.bcc.map(named) };
  const root = new MailComposer({ ...mailOptions(message), ...recipients }).compile();
  root.keepBcc = true;
  return withUnixLineEnds(root.createReadStream());
}
