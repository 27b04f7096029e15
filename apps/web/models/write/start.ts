// What the form holds when it opens: a blank letter, a link's parameters, a reply, a forward or a draft.
import { randomUUID } from "node:crypto";
import { formatAddressList, parseMailto, singleLine } from "#addresses";
import {
  forwardSubject,
  identityFor,
  quote,
  type ReplyKind,
  referencesAfter,
  replyRecipients,
  replySubject,
} from "#outgoing";
import type { MessageRef, StoredMessage } from "#protocol";
import type { Formats } from "../formats.ts";
import { fromLine, type Identity, signatureBlock } from "../identities.ts";
import { contentOf } from "../message-content.ts";
import type { Translate } from "../translator.ts";
import { openDraft, textsOf } from "./drafts.ts";
import { fileFromPart, fileName } from "./files.ts";
import { type Fields, type Letter, letterFrom, MAX_SUBJECT_LENGTH, valuesOf } from "./letter.ts";
import type { Writer } from "./writer.ts";

const KINDS = ["reply", "reply_all", "reply_list", "forward", "forward_attached", "draft"] as const;

interface Wording {
  t: Translate;
  format: Formats;
}

interface Original {
  ref: MessageRef;
  message: StoredMessage;
}

function textOf(message: StoredMessage): string {
  return textsOf(contentOf(message, "plain")).join("\n").trimEnd();
}

function reply({ ref, message }: Original, kind: ReplyKind, writer: Writer, { t, format }: Wording): Partial<Letter> {
  const { head } = message;
  const own = [writer.policy.ownAddress, ...writer.identities.map(({ address }) => address)];
  const { to, cc } = replyRecipients(head, kind, own);
  const name = singleLine(head.from.map(({ display_name, address }) => display_name || address).join(", "));
  const attribution = t("write.attribution", { date: format.dateTime(head.date), name: name || t("write.someone") });
  const text = textOf(message);
  return {
    to: formatAddressList(to),
    cc: formatAddressList(cc),
    subject: replySubject(head.subject),
    body: text && `${attribution}\n${quote(text)}\n`,
    inReplyTo: head.message_id,
    references: referencesAfter(head),
    origin: { ...ref, flag: "R" },
  };
}

function forwardInline({ ref, message }: Original, { t, format }: Wording): Partial<Letter> {
  const { head } = message;
  const summary = Object.entries({
    from: formatAddressList(head.from),
    date: format.dateTime(head.date),
    subject: singleLine(head.subject),
    to: formatAddressList(head.to),
    cc: formatAddressList(head.cc),
  });
  const lines = summary.filter(([, value]) => value).map(([field, value]) => `${t(`write.${field}`)}: ${value}`);
  return {
    body: [`-------- ${t("write.forwarded")} --------`, ...lines, "", textOf(message), ""].join("\n"),
    files: contentOf(message).files.map((part) => fileFromPart(ref, part)),
  };
}

function forwardAttached({ ref, message: { head, message_size } }: Original): Partial<Letter> {
  const name = fileName(`${head.subject.replace(/[\\/:*?"<>|]/g, "_") || "message"}.eml`);
  return {
    files: [{ id: randomUUID(), name, type: "message/rfc822", size: message_size, source: { ...ref, path: "" } }],
  };
}

function fromLink(query: Fields): Letter {
  const { to, cc, bcc, back_to, subject, body } = query;
  const [url] = valuesOf(query, "mailto");
  if (url === undefined) return letterFrom({ to, cc, bcc, back_to, subject, body });
  const { inReplyTo, ...fields } = parseMailto(url);
  return letterFrom({ ...fields, in_reply_to: inReplyTo, references: inReplyTo });
}

function signedBy(identity: Identity | undefined, letter: Letter, { below = "" } = {}): Letter {
  const signature = identity ? signatureBlock(identity) : "";
  const body = letter.body + signature + (below && `\n\n${below}`);
  const subject = letter.subject.slice(0, MAX_SUBJECT_LENGTH);
  return { ...letter, from: identity ? fromLine(identity) : "", subject, body };
}

export async function startLetter(writer: Writer, query: Fields, wording: Wording): Promise<Letter> {
  const kind = KINDS.find((each) => query[each]);
  if (!kind) return signedBy(writer.identities[0], fromLink(query));
  const ref = { folder: valuesOf(query, "folder")[0] ?? "", mid: valuesOf(query, kind)[0] ?? "" };
  if (kind === "draft") return openDraft(writer, ref);

  const original = { ref, message: await writer.mail.call("read", ref) };
  const { head } = original.message;
  const { body = "", ...fields }: Partial<Letter> =
    kind === "forward" || kind === "forward_attached"
      ? {
          subject: forwardSubject(head.subject),
          references: referencesAfter(head),
          origin: { ...ref, flag: "P" },
          ...(kind === "forward" ? forwardInline(original, wording) : forwardAttached(original)),
        }
      : reply(original, kind, writer, wording);
  const identity = identityFor(head, writer.identities) ?? writer.identities[0];
  return signedBy(identity, { ...letterFrom({}), ...fields }, { below: body });
}
