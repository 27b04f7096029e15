// What a Maildir holds, once by a plain scan that shares no code with the product, and once by asking an extractor.
import { readdirSync } from "node:fs";
import { maildirAt } from "../support/maildir.ts";

/** For folders with ASCII names. */
export function foldersOnDisk(path) {
  const directories = ["", ...readdirSync(path).filter((name) => /^\.[^.]/.test(name))];
  return directories.map((directory) => ({ directory, name: directory.slice(1).replaceAll(".", "/") }));
}

export function messagesOnDisk(path) {
  const maildir = maildirAt(path);
  return foldersOnDisk(path).flatMap(({ directory, name }) =>
    maildir.messages(directory).map(({ file, flags, text }) => {
      const subject = /^Subject: (.*)/m.exec(text)?.[1];
      return { file, text, subject, folder: name, flags: flags.replace(/[^DFPRST]/g, "") };
    }),
  );
}

/** Every row that the pages show, once the index is complete. */
export async function viewOf(extractor) {
  const rows = [];
  for (const folder of ["", ...(await extractor.call("folders"))]) {
    const { total_mails } = await extractor.call("count", { folder });
    const query = { folder, search: "", sort_by: "date", threads: false };
    for (let start = 0; start < total_mails; start += 500) {
      rows.push(...(await extractor.call("page", { query, start, count: 500 })).rows);
    }
  }
  return rows;
}

/** Park and Miller's generator: enough to make a run's choices repeatable. */
export function seededRandom(seed) {
  let state = (seed % 2147483646) + 1;
  function below(limit) {
    state = (state * 48271) % 2147483647;
    return Math.floor((state / 2147483647) * limit);
  }
  return { below, pick: (items) => items[below(items.length)] };
}
