// An index on a temporary Maildir, both gone when the test ends.
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { MailIndex } from "#mail-index";
import { Maildir } from "#maildir";
import { mail, temporaryMaildir } from "./maildir.ts";

export const INBOX = { folder: "", search: "", sort_by: "!date", threads: false };

export function temporaryIndex(options = {}) {
  const disk = temporaryMaildir();
  const maildir = new Maildir(disk.path);
  const log = [];
  const opened = [];
  onTestFinished(async () => {
    for (const index of opened) await index.close();
    disk.remove();
  });

  function open() {
    const index = new MailIndex(maildir, { directory: () => disk.home, log: (line) => log.push(line), ...options });
    opened.push(index);
    return index;
  }

  let minutes = 0;
  /** Each message is a minute newer than the one before. */
  function deliver(Subject, { directory, flags, ...headers } = {}) {
    const received = new Date(Date.UTC(2020, 0, 1, 0, ++minutes));
    return disk.deliver(mail({ Subject, ...headers }), { directory, flags, received });
  }

  const index = open();
  const page = (query, from = index) => from.page({ query: { ...INBOX, ...query }, start: 0, count: 50 });
  const subjects = async (query, from) => (await page(query, from)).rows.map((row) => row.subject);
  return { disk, maildir, index, open, log, deliver, page, subjects, file: join(disk.home, "index.sqlite") };
}
