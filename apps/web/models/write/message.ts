// From what was typed to the message that is saved or sent.
import { randomUUID } from "node:crypto";
import { parseAddressList } from "#addresses";
import type { OutgoingMessage, OutgoingPart } from "#outgoing";
import type { MailAddress } from "#protocol";
import { htmlToText, sanitizeHtml } from "#safe-html";
import { fromLine } from "../identities.ts";
import { PageError } from "../page-error.ts";
import { FieldError } from "./field-error.ts";
import type { FoundFile } from "./files.ts";
import * as letters from "./letter.ts";
import { maxAttachmentBytes, type Writer } from "./writer.ts";

type Letter = letters.Letter;

function senderOf({ from }: Letter, { identities, policy }: Writer): MailAddress {
  const typed = from || identities.map(fromLine)[0] || "";
  const [sender] = parseAddressList(typed).addresses;
  if (sender && policy.allows(sender.address)) return sender;
  throw new FieldError("from", "write.from_forbidden", { address: sender?.address ?? typed });
}

function checkSizes(letter: Letter, files: FoundFile[], { sending }: Writer): void {
  const { MAX_ADDRESS_FIELD_LENGTH, MAX_SUBJECT_LENGTH, MAX_FILES } = letters;
  const tooLong = letters.ADDRESS_FIELDS.find((field) => letter[field].length > MAX_ADDRESS_FIELD_LENGTH);
  if (tooLong) throw new FieldError(tooLong, "write.field_too_long", { max: MAX_ADDRESS_FIELD_LENGTH });
  if (letter.subject.length > MAX_SUBJECT_LENGTH) {
    throw new FieldError("subject", "write.field_too_long", { max: MAX_SUBJECT_LENGTH });
  }
  if (files.length > MAX_FILES) throw new PageError(413, "write.too_many_files", { max: MAX_FILES });
  if (letters.bytesOf(files) > maxAttachmentBytes(sending)) {
    throw new PageError(413, "write.files_too_large", { max: sending.max_attachments_mb });
  }
}

/** The editor's HTML is a browser's word, and may hold whatever was pasted into it. */
export function cleanHtml(html: string, contentIdFor: (cid: string) => string | undefined): string {
  const resolveCid = (cid: string): string | undefined => {
    const id = contentIdFor(cid);
    return id && `cid:${id}`;
  };
  const clean = sanitizeHtml(html, { resolveCid, remoteImages: false, foldQuotes: false });
  if (clean.tooLarge) throw new FieldError("body", "write.html_too_complex");
  return clean.html;
}

/** A picture that was deleted from the rich text is no longer part of the letter. */
export function filesInUse({ files, html }: Letter): letters.LetterFile[] {
  return files.filter((file) => !file.inline || html === "" || html.includes(letters.contentIdOf(file)));
}

/** Entries that are no address are left out: whoever sends must have checked for them. */
export function messageOf(letter: Letter, files: FoundFile[], writer: Writer): OutgoingMessage {
  checkSizes(letter, files, writer);
  const from = senderOf(letter, writer);
  const isInline = (file: FoundFile): boolean => file.inline === true && letter.html !== "";
  const pictures = new Set(files.filter(isInline).map(letters.contentIdOf));
  const html = letter.html && cleanHtml(letter.html, (cid) => (pictures.has(cid) ? cid : undefined));
  const people = (field: letters.AddressField): MailAddress[] => parseAddressList(letter[field]).addresses;
  const partOf = (file: FoundFile): OutgoingPart => ({
    filename: file.name,
    contentType: file.type,
    read: file.read,
    ...(isInline(file) && { inlineId: letters.contentIdOf(file) }),
  });
  return {
    from,
    to: people("to"),
    cc: people("cc"),
    bcc: people("bcc"),
    replyTo: people("back_to"),
    subject: letter.subject,
    text: html ? htmlToText(html).replace(/^--\u00a0?$/gm, "-- ") : letter.body,
    html,
    messageId: `${randomUUID()}@${from.address.split("@").at(-1)}`,
    inReplyTo: letter.inReplyTo,
    references: letter.references,
    date: new Date(),
    parts: files.map(partOf),
  };
}
