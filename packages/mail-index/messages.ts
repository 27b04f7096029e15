/** Reading and changing the rows of messages. The changes run inside the caller's transaction. */
import { type ByteString, baseOf, flagsOf, type MessageFile } from "#maildir";
import { FIELDS } from "#search-query";
import type { Entry } from "./entry.ts";
import type { Store, Value } from "./store.ts";
import { joinThread, repairThreads } from "./threading.ts";

/** A message's row, and the file that it was last seen as. */
export interface Known extends MessageFile {
  readonly id: number;
  readonly thread: number;
  readonly has_twin: number;
}

export function findMessage(store: Store, folder: number, base: ByteString): Known | undefined {
  return store.get<Known>(
    "SELECT id, thread, part, base || suffix AS name, has_twin FROM messages WHERE folder = ? AND base = ?",
    folder,
    base,
  );
}

export function isSameFile(a: MessageFile, b: MessageFile): boolean {
  return a.part === b.part && a.name === b.name;
}

/** The values of part, base, suffix, flags and unread. */
function fileColumns({ part, name }: MessageFile): Value[] {
  const base = baseOf(name);
  const flags = flagsOf(name);
  return [part, base, name.slice(base.length), flags, Number(!flags.includes("S"))];
}

export function addMessages(store: Store, folder: number, entries: readonly Entry[]): void {
  repairThreads(store);
  const firstId = (store.value<number>("SELECT max(id) FROM messages") ?? 0) + 1;
  for (const [i, entry] of entries.entries()) {
    const id = firstId + i;
    const { moment, links } = entry;
    const { thread, leads } = joinThread(store, { id, folder, moment }, links);
    store.run(
      `INSERT INTO messages (id, folder, part, base, suffix, flags, unread, has_attachment, size, moment, thread, leads,
         sender_key, subject_key) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
      ...[id, folder, ...fileColumns(entry.file), Number(entry.hasAttachment), entry.size, moment],
      ...[thread, Number(leads), entry.senderKey, entry.subjectKey],
    );
    store.run(
      "INSERT INTO details VALUES (?, ?, ?, ?, ?, ?)",
      ...[id, entry.version, entry.sender, entry.display, entry.recipients, links],
    );
  }
  // The words go in last and together: a statement that fires a trigger makes FTS5 write out what it has gathered.
  for (const [i, { texts }] of entries.entries()) {
    store.run(
      `INSERT INTO words (rowid, body, subject, "from", "to", cc, filename) VALUES (?, ?, ?, ?, ?, ?, ?)`,
      firstId + i,
      ...FIELDS.map((field) => texts[field]),
    );
  }
}

/** For a file that kept its folder and base, which spares most indexes a change. */
export function renameMessage(store: Store, id: number, file: MessageFile): void {
  const [part = "", , ...rest] = fileColumns(file);
  store.run("UPDATE messages SET part = ?, suffix = ?, flags = ?, unread = ? WHERE id = ?", part, ...rest, id);
}

export function moveMessage(store: Store, id: number, folder: number, file: MessageFile): void {
  store.run("INSERT INTO unrepaired SELECT thread, '[]' FROM messages WHERE id = ?", id);
  store.run(
    "UPDATE messages SET folder = ?, part = ?, base = ?, suffix = ?, flags = ?, unread = ? WHERE id = ?",
    ...[folder, ...fileColumns(file), id],
  );
}

export function removeMessages(store: Store, ids: readonly number[]): void {
  const removed = ids.filter((id) => store.value("SELECT 1 FROM messages WHERE id = ?", id));
  for (const id of removed) {
    store.run("INSERT INTO unrepaired SELECT thread, links FROM messages JOIN details USING (id) WHERE id = ?", id);
    store.run("DELETE FROM messages WHERE id = ?", id);
    store.run("DELETE FROM details WHERE id = ?", id);
  }
  for (const id of removed) store.run("DELETE FROM words WHERE rowid = ?", id);
}
