/** IMAP clients show only the folders on their server's list of subscriptions, so folder changes carry over to it. */
import { type ByteString, statEntry } from "./disk.ts";
import { withDotlock } from "./dotlock.ts";
import { replaceFile } from "./durability.ts";
import type { Maildir } from "./maildir.ts";
import { joinLines, readLines } from "./small-file.ts";

/** Directories: without `from` one was created, without `to` deleted. */
export interface FolderChange {
  readonly from?: ByteString;
  readonly to?: ByteString;
}

const DOVECOT_VERSION = "V\t2";

function edit(
  lines: readonly ByteString[],
  changes: readonly FolderChange[],
  spell: (directory: ByteString) => ByteString,
): ByteString[] {
  let edited = [...lines];
  for (const { from, to } of changes) {
    const isSubscribed = from === undefined || edited.includes(spell(from));
    if (from !== undefined) edited = edited.filter((line) => line !== spell(from));
    if (to !== undefined && isSubscribed && !edited.includes(spell(to))) edited.push(spell(to));
  }
  return edited;
}

function rewrite(maildir: Maildir, path: ByteString, change: (lines?: ByteString[]) => ByteString[]): Promise<void> {
  return withDotlock(`${path}.lock`, (confirm) =>
    replaceFile(maildir, path, { content: joinLines(change(readLines(path)?.lines)), confirm }),
  );
}

export async function updateSubscriptions(maildir: Maildir, changes: readonly FolderChange[]): Promise<void> {
  const dovecot = `${maildir.path}/subscriptions`;
  if (statEntry(dovecot) || statEntry(`${maildir.path}/dovecot-uidlist`)) {
    await rewrite(maildir, dovecot, (lines = [DOVECOT_VERSION, ""]) => {
      if (lines[0] !== DOVECOT_VERSION) return edit(lines, changes, (directory) => directory.slice(1));
      // The folder "V/2" is spelled like the first line.
      return [
        DOVECOT_VERSION,
        ...edit(lines.slice(1), changes, (directory) => directory.slice(1).replaceAll(".", "\t")),
      ];
    });
  }
  const courier = `${maildir.path}/courierimapsubscribed`;
  if (statEntry(courier)) {
    await rewrite(maildir, courier, (lines = []) => edit(lines, changes, (directory) => `INBOX${directory}`));
  }
}
