/**
 * From message ids to what the protocol shows of them. Tuples are taken apart by index, because until V8 has optimized
 * a function, each array pattern in it makes an iterator and an object for every item.
 */
import { baseOf, handleOf, type Part, type Place } from "#maildir";
import type { MailAddress, MessageRef, Row } from "#protocol";
import type { Display, Person } from "./entry.ts";
import type { Mirror } from "./mirror.ts";
import { isSecluded } from "./selection.ts";
import type { TrackedFolder } from "./tracked-folder.ts";

const MAX_PEOPLE = 3;
/** A conversation's senders are taken from this many of its first messages. */
const SENDERS_LOOKED_AT = 12;

export interface Member {
  readonly id: number;
  readonly folder: TrackedFolder;
  readonly flags: string;
}

function foldersById(mirror: Mirror): Map<number, TrackedFolder> {
  return new Map(mirror.folders.map((folder) => [folder.id, folder]));
}

function addressOf({ 0: display_name, 1: address }: Person): MailAddress {
  return { display_name, address };
}

export function refOf({ folder, file }: Place): MessageRef {
  return { folder: folder.name, mid: handleOf(baseOf(file.name)) };
}

export function placesOf(mirror: Mirror, ids: readonly number[]): Place[] {
  const folders = foldersById(mirror);
  const found = mirror.store.json<[number, Part, string][]>(
    `SELECT json_group_array(json_array(folder, part, base || suffix))
     FROM json_each(?) j CROSS JOIN messages m ON m.id = j.value`,
    JSON.stringify(ids),
  );
  return found.flatMap(([id, part, name]) => {
    const folder = folders.get(id)?.folder;
    return folder ? { folder, file: { part, name } } : [];
  });
}

/** Oldest first, in whatever folder. */
export function membersOf(mirror: Mirror, threads: readonly number[]): Map<number, Member[]> {
  const folders = foldersById(mirror);
  const found = mirror.store.json<[moment: number, id: number, thread: number, folder: number, flags: string][]>(
    `SELECT json_group_array(json_array(moment, id, thread, folder, flags))
     FROM messages WHERE thread IN (SELECT value FROM json_each(?))`,
    JSON.stringify(threads),
  );
  const members = new Map<number, Member[]>(threads.map((thread) => [thread, []]));
  for (const { 1: id, 2: thread, 3: folderId, 4: flags } of found.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
    const folder = folders.get(folderId);
    if (folder) members.get(thread)?.push({ id, folder, flags });
  }
  return members;
}

export function seenFrom(home: TrackedFolder, members: readonly Member[] = []): Member[] {
  return members.filter(({ folder }) => folder === home || !(isSecluded(folder) || isSecluded(home)));
}

function jointFlags(members: readonly Member[]): string {
  const letters = new Set(members.map(({ flags }) => flags).join(""));
  if (members.some(({ flags }) => !flags.includes("S"))) letters.delete("S");
  return [...letters].sort().join("");
}

interface Stored {
  readonly row: Row;
  readonly home: TrackedFolder;
  readonly thread: number;
}

function storedRows(mirror: Mirror, ids: readonly number[]): Stored[] {
  const folders = foldersById(mirror);
  // The details are JSON already, so they are joined as text instead of being parsed twice.
  const found = mirror.store.json<[[number, number, string, string, number, number], Person[], Display, Person[]][]>(
    `SELECT '[' || ifnull(group_concat('[' || concat_ws(',',
       json_array(folder, thread, base, flags, size, has_attachment), sender, display, recipients) || ']'), '') || ']'
     FROM json_each(?) j CROSS JOIN messages m ON m.id = j.value CROSS JOIN details d ON d.id = m.id`,
    JSON.stringify(ids),
  );
  return found.flatMap(({ 0: columns, 1: from, 2: display, 3: to }) => {
    const { 0: folder, 1: thread, 2: base, 3: flags, 4: size, 5: attached } = columns;
    const { 0: date, 1: subject, 2: preview } = display;
    const home = folders.get(folder);
    if (!home) return [];
    const row: Row = {
      folder: home.folder.name,
      mid: handleOf(base),
      date: new Date(date * 1000).toISOString(),
      from: from.map(addressOf),
      to: to.slice(0, MAX_PEOPLE).map(addressOf),
      subject,
      subject_marks: [],
      preview,
      preview_marks: [],
      byte_size: size,
      flags,
      has_attachment: attached === 1,
      message_count: 1,
    };
    return { row, home, thread };
  });
}

export function messageRows(mirror: Mirror, ids: readonly number[]): Row[] {
  return storedRows(mirror, ids).map(({ row }) => row);
}

function sendersOf(mirror: Mirror, ids: readonly number[]): Map<number, Person | null> {
  return new Map(
    mirror.store.json(
      `SELECT '[' || ifnull(group_concat('[' || d.id || ',' || ifnull(sender -> 0, 'null') || ']'), '') || ']'
       FROM json_each(?) j CROSS JOIN details d ON d.id = j.value`,
      JSON.stringify(ids),
    ),
  );
}

export function conversationRows(mirror: Mirror, ids: readonly number[]): Row[] {
  const stored = storedRows(mirror, ids);
  const membersByThread = membersOf(
    mirror,
    stored.map(({ thread }) => thread),
  );
  const longer = stored
    .map(({ row, home, thread }) => ({ row, home, members: seenFrom(home, membersByThread.get(thread)) }))
    .filter(({ members }) => members.length > 1);
  const senders = sendersOf(
    mirror,
    longer.flatMap(({ members }) => members.slice(0, SENDERS_LOOKED_AT).map(({ id }) => id)),
  );
  for (const { row, home, members } of longer) {
    const people = new Map<string, Person>();
    for (const { id } of members.slice(0, SENDERS_LOOKED_AT)) {
      const person = senders.get(id);
      const key = (person?.[1] || person?.[0])?.toLowerCase();
      if (person && key && !people.has(key)) people.set(key, person);
    }
    row.from = [...people.values()].slice(0, MAX_PEOPLE).map(addressOf);
    row.flags = jointFlags(members.filter(({ folder }) => folder === home));
    row.message_count = members.length;
  }
  return stored.map(({ row }) => row);
}
