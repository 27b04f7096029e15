/** From a message's file to what the index keeps of it. */
import { closeSync, type Stats } from "node:fs";
import { codeOf, messageOf } from "#command-line";
import { contentOf, type Maildir, type MessageFile, type OpenFile, openFile, type Place } from "#maildir";
import type { Summary } from "#mime";
import type { MailAddress } from "#protocol";
import { type Field, fold, searchable } from "#search-query";
import { statIfThere } from "./files.ts";
import { linksOf } from "./threading.ts";

export type Person = [name: string, address: string];
/** What a row shows besides the sender. The date is in seconds. */
export type Display = [date: number, subject: string, preview: string];

export interface Entry {
  readonly file: MessageFile;
  readonly version: string;
  readonly size: number;
  readonly moment: number;
  readonly hasAttachment: boolean;
  readonly senderKey: string;
  readonly subjectKey: string;
  /** These four are JSON: Person[], Display, Person[] and hashes. */
  readonly sender: string;
  readonly display: string;
  readonly recipients: string;
  readonly links: string;
  /** Why the file could not be read, if so. */
  readonly fault?: string;
  readonly texts: Readonly<Record<Field, string>>;
}

const MAX_KEY_LENGTH = 80;
const MAX_SHOWN_LENGTH = 500;
const MAX_PREVIEW_LENGTH = 140;
const MAX_SENDERS = 3;
const MAX_RECIPIENTS = 50;
/** A smaller file is read with one call. */
const WHOLE_FILE_BYTES = 256 * 1024;
/** Faults of one file. Any other, such as a lack of descriptors, says nothing about the message. */
const UNREADABLE = ["EACCES", "EPERM", "EIO"];
const REPLY_PREFIXES = /^(?:\s*(?:re|fwd?|aw|wg|sv|tr|rv|回复|答复|转发)\s*(?:\[\d+\]\s*)?:)+/;

export const MOMENTS_PER_SECOND = 2 ** 20;

/**
 * A message's place in time: its Date or, if that is later, its arrival. A Date has whole seconds only, so the low
 * bits hold the milliseconds until the arrival, which put messages of one second in order.
 */
function momentOf(date: number, received: number): number {
  const second = Math.floor(Math.min(date, received) / 1000);
  const delay = Math.min(Math.floor(received - second * 1000), MOMENTS_PER_SECOND - 1);
  return Math.max(-(2 ** 32), Math.min(second, 2 ** 32)) * MOMENTS_PER_SECOND + delay;
}

/** Tells whether a file was written to since it was read. */
export function versionOf(stats: Stats): string {
  return `${stats.size} ${Math.floor(stats.mtimeMs)}`;
}

function shortened(text: string, length: number): string {
  return text.length <= length ? text : text.slice(0, length).replace(/[\ud800-\udbff]$/, "");
}

function sortKey(folded: string): string {
  return shortened(folded.replace(/^[\s"']+/, ""), MAX_KEY_LENGTH);
}

function peopleJson(addresses: readonly MailAddress[], limit: number): string {
  const people = addresses.slice(0, limit).map(({ display_name, address }) => [display_name, address]);
  return JSON.stringify(people.map((texts) => texts.map((text) => shortened(text, MAX_SHOWN_LENGTH))));
}

function peopleText(addresses: readonly MailAddress[]): string {
  return searchable(addresses.map(({ display_name, address }) => `${display_name} ${address}`).join(" "));
}

function entryOf(file: MessageFile, stats: Stats, summary: Summary, size: number): Entry {
  const { head } = summary;
  const date = Date.parse(head.date);
  const from = head.from.length > 0 ? head.from : head.sender;
  const subject = shortened(head.subject, MAX_SHOWN_LENGTH);
  const display: Display = [Math.floor(date / 1000), subject, shortened(summary.preview, MAX_PREVIEW_LENGTH)];
  return {
    file,
    version: versionOf(stats),
    size,
    moment: momentOf(date, stats.mtimeMs),
    hasAttachment: summary.hasAttachment,
    senderKey: sortKey(fold(from[0]?.display_name || from[0]?.address || "")),
    subjectKey: sortKey(fold(subject).replace(REPLY_PREFIXES, "")),
    sender: peopleJson(from, MAX_SENDERS),
    display: JSON.stringify(display),
    recipients: peopleJson([...head.to, ...head.cc, ...head.bcc], MAX_RECIPIENTS),
    links: JSON.stringify(linksOf(head.message_id, [...head.references, head.in_reply_to])),
    texts: {
      body: searchable(summary.text),
      subject: searchable(head.subject),
      from: peopleText(from),
      to: peopleText([...head.to, ...head.bcc]),
      cc: peopleText(head.cc),
      filename: searchable(summary.attachmentNames.join(" ")),
    },
  };
}

/** The parser is loaded late: an extractor that only lists a known mailbox starts sooner and stays smaller. */
let mime: typeof import("#mime") | undefined;

type Reader = "summarize" | "searchedText";
type Parsed<R extends Reader> = ReturnType<NonNullable<typeof mime>[R]>;

async function parseFile<R extends Reader>(
  maildir: Maildir,
  opened: OpenFile,
  reader: R,
): Promise<{ parsed: Parsed<R>; size: number }> {
  mime ??= await import("#mime");
  const { bytes, fd, size, limit, release } = await contentOf(maildir, opened);
  try {
    const stored = bytes ? mime.bufferSource(bytes) : mime.fileSource(fd, size);
    const source = size <= WHOLE_FILE_BYTES ? mime.bufferSource(stored.read(0, size)) : stored;
    return { parsed: mime[reader](source, opened.stats.mtime) as Parsed<R>, size: limit ? opened.stats.size : size };
  } finally {
    release();
  }
}

/** Undefined when the file is gone. One that cannot be read is an empty message, so that it is still counted. */
export async function readMessage<R extends Reader>(
  maildir: Maildir,
  { folder, file }: Place,
  reader: R,
): Promise<{ parsed: Parsed<R>; size: number; stats: Stats; fault?: string } | undefined> {
  let opened: OpenFile | undefined;
  try {
    opened = openFile(folder, file);
    return opened && { ...(await parseFile(maildir, opened, reader)), stats: opened.stats };
  } catch (error) {
    const code = codeOf(error);
    if (code !== undefined && !code.startsWith("ERR_") && !UNREADABLE.includes(code)) throw error;
    mime ??= await import("#mime");
    const stats = statIfThere(folder, file);
    if (!stats) return undefined;
    const parsed = mime[reader](mime.bufferSource(Buffer.alloc(0)), stats.mtime) as Parsed<R>;
    return { parsed, size: stats.size, stats, fault: messageOf(error) };
  } finally {
    if (opened) closeSync(opened.fd);
  }
}

export async function readEntry(maildir: Maildir, place: Place): Promise<Entry | undefined> {
  const read = await readMessage(maildir, place, "summarize");
  if (!read) return undefined;
  const entry = entryOf(place.file, read.stats, read.parsed, read.size);
  // No file has this version, so the event of a `chmod` has it read again.
  return read.fault ? { ...entry, version: "", fault: read.fault } : entry;
}
