/**
 * Two messages are in one conversation when a chain of shared message ids joins them: their own, and those in
 * References and In-Reply-To. No tree is built, so missing parents and loops need no care. Subjects play no part.
 */
import type { Store } from "./store.ts";

interface Member {
  readonly id: number;
  readonly folder: number;
  readonly moment: number;
}

/** The root and the nearest ancestors say all that a longer list could. */
const MAX_REFERENCES = 30;

/** 52 bits of two multiplicative hashes. Among a million ids, the odds of any two colliding are 1 in 9,000. */
function hashOf(messageId: string): number {
  let low = 0x811c9dc5;
  let high = 0x9e3779b9;
  for (let i = 0; i < messageId.length; i++) {
    const unit = messageId.charCodeAt(i);
    low = Math.imul(low ^ unit, 0x01000193);
    high = Math.imul(high ^ unit, 0x85ebca6b);
    high ^= high >>> 15;
  }
  return (high >>> 12) * 2 ** 32 + (low >>> 0);
}

export function linksOf(messageId: string, references: readonly string[]): number[] {
  const ids = [messageId, ...references.slice(0, 1), ...references.slice(-MAX_REFERENCES)];
  return [...new Set(ids)].filter((id) => id !== "").map(hashOf);
}

/** Whether a newcomer to a conversation is its newest in its folder. If so, the one that was steps back. */
function takesLead(store: Store, thread: number, { id, folder, moment }: Member): boolean {
  const leader = store.get<{ id: number; moment: number }>(
    "SELECT id, moment FROM messages WHERE thread = ? AND folder = ? ORDER BY moment DESC, id DESC LIMIT 1",
    thread,
    folder,
  );
  if (!leader) return true;
  if ((leader.moment - moment || leader.id - id) > 0) return false;
  store.run("UPDATE messages SET leads = 0 WHERE id = ?", leader.id);
  return true;
}

function merge(store: Store, a: number, b: number): number {
  const sizeOf = (thread: number): number =>
    store.value<number>("SELECT count(*) FROM (SELECT 1 FROM messages WHERE thread = ? LIMIT 1000)", thread) ?? 0;
  const [small, large] = sizeOf(a) < sizeOf(b) ? [a, b] : [b, a];
  for (const leader of store.all<Member>("SELECT id, folder, moment FROM messages WHERE thread = ? AND leads", small)) {
    if (!takesLead(store, large, leader)) store.run("UPDATE messages SET leads = 0 WHERE id = ?", leader.id);
  }
  store.run("UPDATE messages SET thread = ? WHERE thread = ?", large, small);
  return large;
}

/** Finds the conversation of a message that is about to be inserted, merging those that it ties together. */
export function joinThread(store: Store, member: Member, links: string): { thread: number; leads: boolean } {
  const threads = store.json<number[]>(
    `SELECT json_group_array(DISTINCT m.thread) FROM json_each(?) j
     CROSS JOIN links l ON l.hash = j.value CROSS JOIN messages m ON m.id = l.message`,
    links,
  );
  store.run("INSERT OR IGNORE INTO links SELECT value, ? FROM json_each(?)", member.id, links);
  if (threads.length === 0) return { thread: member.id, leads: true };
  const thread = threads.reduce((a, b) => merge(store, a, b));
  return { thread, leads: takesLead(store, thread, member) };
}

function electLeaders(store: Store, thread: number): void {
  store.run(
    `UPDATE messages SET leads = NOT leads WHERE id IN (
       SELECT id FROM (
         SELECT id, leads, row_number() OVER (PARTITION BY folder ORDER BY moment DESC, id DESC) = 1 AS is_newest
         FROM messages WHERE thread = ?)
       WHERE leads != is_newest)`,
    thread,
  );
}

function connectedGroups(linksById: ReadonlyMap<number, number[]>): number[][] {
  const idsByLink = new Map<number, number[]>();
  for (const [id, links] of linksById) {
    for (const link of links) idsByLink.get(link)?.push(id) ?? idsByLink.set(link, [id]);
  }
  const unseen = new Set(linksById.keys());
  const groups: number[][] = [];
  for (const first of unseen) {
    const group = new Set([first]);
    for (const id of group) {
      unseen.delete(id);
      for (const link of linksById.get(id) ?? []) {
        for (const other of idsByLink.get(link) ?? []) group.add(other);
        idsByLink.delete(link);
      }
    }
    groups.push([...group]);
  }
  return groups;
}

/** After removals a conversation may fall apart. It ends up just as a rebuilt index would have it. */
function regroup(store: Store, thread: number, linksOfRemoved: readonly number[]): void {
  const orphans = new Set(linksOfRemoved);
  for (const link of orphans) store.run("DELETE FROM links WHERE hash = ?", link);
  const linksById = new Map(
    store.json<[number, number[]][]>(
      "SELECT json_group_array(json_array(id, json(links))) FROM messages JOIN details USING (id) WHERE thread = ?",
      thread,
    ),
  );
  for (const [id, links] of linksById) {
    for (const link of links) if (orphans.delete(link)) store.run("INSERT INTO links VALUES (?, ?)", link, id);
  }
  const labels = connectedGroups(linksById).map((group) => {
    const label = group.includes(thread) ? thread : (group[0] ?? thread);
    if (label !== thread) {
      const ids = JSON.stringify(group);
      store.run("UPDATE messages SET thread = ? WHERE id IN (SELECT value FROM json_each(?))", label, ids);
    }
    return label;
  });
  for (const label of labels) electLeaders(store, label);
}

export function needsRepair(store: Store): boolean {
  return store.value("SELECT 1 FROM unrepaired") !== undefined;
}

/**
 * A repair reads a whole conversation, so it is put off until conversations are asked for or added to. Otherwise
 * emptying a folder that is one long conversation would read it again for every few messages.
 */
export function repairThreads(store: Store): void {
  if (!needsRepair(store)) return;
  const damaged = store.json<[number, number[][]][]>(
    `SELECT json_group_array(json_array(thread, json(lost))) FROM (
       SELECT thread, json_group_array(json(links)) AS lost FROM unrepaired GROUP BY thread)`,
  );
  for (const [thread, lost] of damaged) {
    if (lost.some((links) => links.length > 0)) regroup(store, thread, lost.flat());
    else electLeaders(store, thread);
  }
  store.run("DELETE FROM unrepaired");
}
