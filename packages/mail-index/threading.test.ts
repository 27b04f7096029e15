import { unlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { INBOX, temporaryIndex } from "../../test/support/mail-index.ts";

const ids = (own, ...references) => ({
  "Message-ID": `<${own}@x>`,
  References: references.map((id) => `<${id}@x>`).join(" "),
});

async function conversations({ page, index }, query) {
  const { rows } = await page({ threads: true, ...query });
  const threads = await Promise.all(rows.map(({ folder, mid }) => index.thread({ folder, mid })));
  expect(rows.map((row) => row.message_count)).toEqual(threads.map((thread) => thread.length));
  return threads.map((thread) => thread.map((row) => row.subject).join(" "));
}

test("follows References and In-Reply-To past missing parents and loops, and never subjects", async () => {
  const sample = temporaryIndex();
  sample.deliver("a1", ids("a1", "lost"));
  sample.deliver("a2", { "In-Reply-To": "<lost@x>" });
  sample.deliver("b1", ids("b1", "b2", "b1"));
  sample.deliver("b2", ids("b2", "b1"));
  sample.deliver("same", { "Message-ID": "<>" });
  sample.deliver("same", { "Message-ID": "<>" });
  expect(await conversations(sample)).toEqual(["same", "same", "b1 b2", "a1 a2"]);
});

test("a late message joins two conversations, which part again when it goes", async () => {
  const sample = temporaryIndex();
  sample.deliver("a", ids("a"));
  sample.deliver("c", ids("c", "b"));
  expect(await conversations(sample)).toEqual(["c", "a"]);
  const bridge = sample.deliver("b", ids("b", "a"));
  expect(await conversations(sample)).toEqual(["a c b"]);
  unlinkSync(bridge);
  expect(await conversations(sample)).toEqual(["c", "a"]);
});

test("spans folders, while Trash keeps to itself and actions keep to their folder", async () => {
  const sample = temporaryIndex();
  sample.deliver("question", { ...ids("q"), flags: "FS" });
  sample.deliver("answer", { ...ids("a", "q"), directory: ".Sent", From: "Me <me@example.org>" });
  sample.deliver("thanks", { ...ids("t", "q", "a"), flags: "S" });
  sample.deliver("noise", { ...ids("n", "q"), directory: ".Trash" });
  expect(await conversations(sample)).toEqual(["question answer thanks"]);
  expect(await conversations(sample, { folder: "Trash" })).toEqual(["noise"]);
  expect(await conversations(sample, { search: "in:anywhere" })).toEqual(["noise", "question answer thanks"]);

  const [row] = (await sample.page({ threads: true })).rows;
  expect([row.subject, row.flags, ...row.from.map((one) => one.display_name)]).toEqual([
    "thanks",
    "FS",
    "Ada Moss",
    "Me",
  ]);
  const inbox = (await sample.page()).rows.map(({ folder, mid }) => ({ folder, mid }));
  expect(await sample.index.expandThreads({ messages: inbox })).toEqual(inbox.toReversed());
  const query = { ...INBOX, search: "question", threads: true };
  expect(await sample.index.select({ query, start: 0 })).toEqual({ messages: inbox, next_start: null });
});
