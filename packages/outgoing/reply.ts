import { addressKey, distinctAddresses, parseAddressList, parseMailto, singleLine } from "#addresses";
import type { Head, MailAddress } from "#protocol";

export type ReplyKind = "reply" | "reply_all" | "reply_list";

const QUOTE_WIDTH = 76;
const MAX_REFERENCES = 20;
/** What mail programs put before a subject, in the languages that do not use Re and Fwd. */
const REPLY_PREFIXES = /^(?:(?:re|aw|sv|antw|odp|res|回复|回覆|答复)(?:\[\d+\])? ?[:：]\s*)+/i;
const FORWARD_PREFIXES = /^(?:(?:fwd?|wg|tr|rv|转发) ?[:：]\s*)+/i;

export function replySubject(subject: string): string {
  return `Re: ${singleLine(subject).replace(REPLY_PREFIXES, "")}`.trim();
}

export function forwardSubject(subject: string): string {
  return `Fwd: ${singleLine(subject).replace(FORWARD_PREFIXES, "")}`.trim();
}

/** RFC 5322 3.6.4. A long chain keeps its first id and its latest ones. */
export function referencesAfter({ references, in_reply_to, message_id }: Head): string[] {
  const ids = [...new Set([...(references.length > 0 ? references : [in_reply_to]), message_id])].filter(Boolean);
  return ids.length > MAX_REFERENCES ? [...ids.slice(0, 1), ...ids.slice(1 - MAX_REFERENCES)] : ids;
}

function listAddresses(head: Head): MailAddress[] {
  const url = head.list_post.find((each) => /^mailto:/i.test(each));
  return url ? parseAddressList(parseMailto(url).to).addresses : [];
}

export function replyRecipients(
  head: Head,
  kind: ReplyKind,
  ownAddresses: string[],
): { to: MailAddress[]; cc: MailAddress[] } {
  const own = ownAddresses.map((address) => ({ display_name: "", address }));
  const others = (people: MailAddress[], also: MailAddress[] = []): MailAddress[] =>
    distinctAddresses(people, [...own, ...also]).filter(({ address }) => address !== "");
  const list = listAddresses(head);
  if (kind === "reply_list" && list.length > 0) return { to: list, cc: [] };

  const author = head.reply_to.length > 0 ? head.reply_to : head.from;
  const isFromMe = head.from.length > 0 && others(head.from).length === 0;
  // A reply to one's own message goes on to its recipients; a note to oneself stays one.
  const choices = isFromMe ? [others(head.to), others(author)] : [others(author), others(head.from)];
  const to = choices.find((choice) => choice.length > 0) ?? author;
  if (kind !== "reply_all") return { to, cc: [] };
  // A list that points Reply-To at itself would otherwise drop the author from "all".
  const isRedirectedToList = list.length > 0 && distinctAddresses(author, list).length === 0;
  return { to, cc: others([...(isRedirectedToList ? head.from : []), ...head.to, ...head.cc], to) };
}

/** The identity that a message was written to or, if it is one's own, written from. */
export function identityFor<Identity extends { address: string }>(
  head: Head,
  identities: Identity[],
): Identity | undefined {
  const people = [...head.from, ...head.to, ...head.cc, ...head.bcc];
  const keys = [...people.map(({ address }) => address), ...head.delivered_to].map(addressKey);
  const withoutTags = keys.map((key) => key.replace(/\+[^@]*@/, "@"));
  const byKey = new Map(identities.toReversed().map((identity) => [addressKey(identity.address), identity]));
  return byKey.get([...keys, ...withoutTags].find((key) => byKey.has(key)) ?? "");
}

function quoteLine(line: string): string {
  const [marks = ""] = /^(?:> ?)*/.exec(line) ?? [];
  const prefix = `>${marks.replaceAll(" ", "")} `;
  const text = line.slice(marks.length).trimEnd();
  // A little over the width is left alone: rewrapping text that was wrapped before leaves a comb of short lines.
  if (text.length <= QUOTE_WIDTH + 4 || prefix.length > QUOTE_WIDTH / 2) return (prefix + text).trimEnd();
  const lines = [""];
  for (const word of text.split(/(?<= )(?! )/)) {
    const current = lines.pop() ?? "";
    const fits = current.trim() === "" || prefix.length + current.length + word.trimEnd().length <= QUOTE_WIDTH;
    lines.push(...(fits ? [current + word] : [current, word]));
  }
  return lines.map((each) => (prefix + each).trimEnd()).join("\n");
}

const MAX_SIGNATURE_LINES = 12;

/** The text behind `>` marks, without its signature. Long paragraphs are wrapped; long words, such as URLs, are not. */
export function quote(text: string): string {
  const lines = text.trimEnd().split(/\r?\n/);
  const signatureAt = lines.lastIndexOf("-- ");
  // More than a few lines below the mark are no signature, but the conversation under a top-posted reply.
  const hasSignature = signatureAt > 0 && lines.length - signatureAt <= MAX_SIGNATURE_LINES;
  const kept = hasSignature ? lines.slice(0, signatureAt).join("\n").trimEnd().split("\n") : lines;
  return kept.map(quoteLine).join("\n");
}
