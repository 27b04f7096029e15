/** Dovecot's keywords are the flags a to z, which each folder defines for itself in `dovecot-keywords`. */
import type { ByteString } from "./disk.ts";
import { withDotlock } from "./dotlock.ts";
import { replaceFile } from "./durability.ts";
import { explainFailure } from "./failure.ts";
import type { Folder, Maildir } from "./maildir.ts";
import { joinLines, readLines } from "./small-file.ts";

const LETTERS = "abcdefghijklmnopqrstuvwxyz";

interface Table {
  readonly lines: ByteString[];
  readonly keywords: Map<string, ByteString>;
  readonly modifiedMs: number | undefined;
}

function readTable(folder: Folder): Table {
  const file = readLines(`${folder.path}/dovecot-keywords`);
  const keywords = new Map<string, ByteString>();
  for (const line of file?.lines ?? []) {
    const [, index, keyword] = /^(\d+) (.+)$/.exec(line) ?? [];
    const letter = LETTERS[Number(index)];
    if (letter && keyword) keywords.set(letter, keyword);
  }
  return { lines: file?.lines ?? [], keywords, modifiedMs: file?.stats.mtimeMs };
}

/** IMAP keywords are blind to case. */
function letterFor(table: Table, keyword: ByteString): string | undefined {
  return [...table.keywords].find(([, known]) => known.toLowerCase() === keyword.toLowerCase())?.[0];
}

function define(maildir: Maildir, folder: Folder, keywords: readonly ByteString[]): Promise<Table> {
  return withDotlock(`${folder.path}/dovecot-uidlist.lock`, async (confirm) => {
    const table = readTable(folder);
    for (const keyword of keywords) {
      const free = [...LETTERS].find((letter) => !table.keywords.has(letter));
      if (!free || letterFor(table, keyword)) continue;
      table.keywords.set(free, keyword);
      table.lines.push(`${LETTERS.indexOf(free)} ${keyword}`);
    }
    // Dovecot reads the file again only when its time, in whole seconds, is another.
    const modified = new Date(Math.max(Date.now(), (table.modifiedMs ?? 0) + 1000));
    const content = joinLines(table.lines);
    await replaceFile(maildir, `${folder.path}/dovecot-keywords`, { content, modified, confirm });
    return table;
  });
}

/**
 * A message's flags as another folder spells them, which learns the keywords it lacks. A keyword is dropped when
 * that folder has all 26 letters in use, and a letter that means nothing here is dropped lest it mean something there.
 */
export async function translateFlags(maildir: Maildir, letters: string, from: Folder, to: Folder): Promise<string> {
  const source = readTable(from);
  let target = readTable(to);
  if (source.modifiedMs === undefined && target.modifiedMs === undefined) return letters;

  const keywords = [...letters].flatMap((letter) => source.keywords.get(letter) ?? []);
  const unknown = keywords.filter((keyword) => !letterFor(target, keyword));
  try {
    if (unknown.length > 0 && target.keywords.size < LETTERS.length) target = await define(maildir, to, unknown);
  } catch (error) {
    // The way to make room leads through the Trash, so that move matters more than its keywords.
    const isOutOfRoom = ["disk_full", "over_quota"].includes(explainFailure(error, "writing").kind);
    if (!isOutOfRoom || to.role !== "trash") throw error;
  }
  return letters.replace(/[a-z]/g, "") + keywords.map((keyword) => letterFor(target, keyword) ?? "").join("");
}
