// A conversation's messages: which are unfolded, and their content.
import { type Caller, type MessageRef, ProtocolError, type Row, type StoredMessage } from "#protocol";
import { isSameMessage } from "./list-state.ts";

/** Further messages stay folded, and unread, until they are asked for. */
const MAX_UNFOLDED = 100;
const MAX_UNFOLDED_BYTES = 10_000_000;
/** About the most text that the mail side gives of one message. The rest of a larger one is attachments. */
const MAX_TEXT_BYTES = 5_000_000;

export type Entry = { ref: MessageRef } & ({ message: StoredMessage } | { message?: undefined; row: Row });

export interface Conversation {
  /** The message that the URL names. */
  target: StoredMessage;
  /** Oldest first. */
  entries: Entry[];
}

export interface Unfolding {
  threads: boolean;
  /** Beyond the target, the newest and the unread ones. */
  also?: "all" | MessageRef;
}

function newestThatFit(rows: Row[]): Row[] {
  let bytes = 0;
  return rows
    .slice(-MAX_UNFOLDED)
    .reverse()
    .filter(({ byte_size }) => {
      bytes += Math.min(byte_size, MAX_TEXT_BYTES);
      return bytes <= MAX_UNFOLDED_BYTES;
    });
}

export async function loadConversation(
  mail: Caller,
  ref: MessageRef,
  { threads, also }: Unfolding,
): Promise<Conversation> {
  const [target, rows] = await Promise.all([mail.call("read", ref), threads ? mail.call("thread", ref) : []]);
  const isAskedFor = (row: Row): boolean => typeof also === "object" && isSameMessage(row, also);
  const wanted = rows.filter((row) => also === "all" || row === rows.at(-1) || !row.flags.includes("S"));
  const unfolded = new Set([...newestThatFit(wanted), ...rows.filter(isAskedFor)]);

  async function entryOf(row: Row): Promise<Entry> {
    const own = { folder: row.folder, mid: row.mid };
    if (isSameMessage(row, ref)) return { ref, message: target };
    const message = unfolded.has(row) ? await mail.call("read", own).catch(tolerateMailSide) : undefined;
    return message ? { ref: own, message } : { ref: own, row };
  }

  const entries = await Promise.all(rows.map(entryOf));
  // While the index is being built, it may not know the message yet.
  const hasTarget = entries.some(({ message }) => message === target);
  return { target, entries: hasTarget ? entries : [...entries, { ref, message: target }] };
}

/** For what a page can do without: a neighbour that has just vanished, a flag in a read-only Maildir. */
export function tolerateMailSide(error: unknown): undefined {
  if (error instanceof ProtocolError) return undefined;
  throw error;
}

/** Returns whether there was anything to mark. */
export async function markAsRead(mail: Caller, entries: Entry[]): Promise<boolean> {
  const messages = entries.filter(({ message }) => message && !message.flags.includes("S")).map(({ ref }) => ref);
  if (messages.length > 0) await mail.call("set_flags", { messages, add: "S", remove: "" }).catch(tolerateMailSide);
  return messages.length > 0;
}
