// The index against a plain scan of the files, while another program delivers, flags, moves and deletes.
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { handleOf, Maildir } from "#maildir";
import { SORT_ORDERS } from "#protocol";
import { mail, temporaryMaildir } from "../../test/support/maildir.ts";
import { MailIndex } from "./index.ts";

/** Each close of an index waits for the disk, which on a busy machine takes seconds. */
const QUICK_DISK = fs.existsSync("/dev/shm") ? "/dev/shm" : tmpdir();
const FOLDERS = ["", "Work", "Trash"];
const WORDS = ["apple", "applet", "Birne", "café", "CAFE", "date", "東京都"];
const SENDERS = ["Ada", "bert", "Émile"];
const directoryOf = (folder) => folder && `.${folder}`;
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

const words = fc.array(fc.constantFrom(...WORDS), { minLength: 1, maxLength: 3 }).map((list) => list.join(" "));
const folder = fc.constantFrom(...FOLDERS);
const flags = fc.constantFrom("", "S", "F", "FS", "RSa");
const step = (kind, fields = {}) => fc.record({ kind: fc.constant(kind), pick: fc.nat(), ...fields });
const delivery = step("deliver", {
  folder,
  flags: fc.option(flags, { nil: undefined }),
  sender: fc.constantFrom(...SENDERS),
  subject: words,
  body: words,
  day: fc.integer({ min: 1, max: 28 }),
  links: fc.array(fc.nat(12), { minLength: 1, maxLength: 3 }),
});
const change = fc.oneof(
  { arbitrary: delivery, weight: 8 },
  { arbitrary: step("flag", { flags }), weight: 3 },
  { arbitrary: step("move", { folder, isOurs: fc.boolean() }), weight: 3 },
  { arbitrary: step("delete"), weight: 2 },
  step("restart"),
);

const has = (text, word) =>
  plain(text)
    .split(" ")
    .some((token) => token.startsWith(plain(word)));
const term = fc.oneof(
  fc.constantFrom(...WORDS).map((w) => ({ text: w, holds: (m) => has(m.subject, w) || has(m.body, w) })),
  fc.constantFrom(...WORDS).map((w) => ({ text: `subject:${w}`, holds: (m) => has(m.subject, w) })),
  fc.constantFrom(...SENDERS).map((w) => ({ text: `from:${w}`, holds: (m) => m.sender === w })),
  fc.constantFrom(
    { text: 'body:"apple birne"', holds: (m) => ` ${m.body} `.includes(" apple Birne ") },
    { text: "body:京都", holds: (m) => m.body.includes("京都") },
    { text: "is:unread", holds: (m) => !m.flags.includes("S") },
    { text: "is:flagged", holds: (m) => m.flags.includes("F") },
    { text: "before:2020-02-15", holds: (m) => m.time < Date.UTC(2020, 1, 15) },
    { text: "larger:190", holds: (m) => m.size > 190 },
  ),
);
const { search } = fc.letrec((tie) => ({
  search: fc.oneof(
    { maxDepth: 3 },
    term,
    tie("search").map((a) => ({ text: `-(${a.text})`, holds: (m) => !a.holds(m) })),
    fc.tuple(tie("search"), tie("search"), fc.boolean()).map(([a, b, either]) => ({
      text: `(${a.text}) ${either ? "OR" : ""} (${b.text})`,
      holds: (m) => (either ? a.holds(m) || b.holds(m) : a.holds(m) && b.holds(m)),
    })),
  ),
}));
const question = fc.record({
  folder: fc.option(folder),
  search: fc.oneof(fc.constant({ text: "", holds: () => true }), search),
  sort_by: fc.constantFrom(...SORT_ORDERS),
  threads: fc.boolean(),
  start: fc.nat(3),
});
const rounds = fc.array(fc.tuple(fc.array(change, { maxLength: 8 }), fc.array(question, { minLength: 3 })), {
  minLength: 6,
});

function scan(box) {
  const messages = FOLDERS.flatMap((folder) =>
    box.messages(directoryOf(folder)).map(({ file, flags, text }) => {
      const header = (name) => new RegExp(`^${name}: (.*)`, "m").exec(text)[1];
      const [sender] = header("From").split(" ");
      const facts = { subject: header("Subject"), body: text.split("\n\n")[1].trim(), size: Buffer.byteLength(text) };
      const links = new Set(text.match(/<id\d+@x>/g));
      return { ...facts, file, folder, flags, sender, links, time: Date.parse(header("Date")) };
    }),
  );
  for (const message of messages) message.thread = message;
  for (const a of messages) {
    for (const b of messages.filter(({ links }) => [...links].some((link) => a.links.has(link)))) {
      for (const c of messages.filter(({ thread }) => thread === b.thread)) c.thread = a.thread;
    }
  }
  return messages;
}

function expectedRows(messages, { folder, search, sort_by, threads }) {
  const matches = messages.filter((m) => (folder === null ? m.folder !== "Trash" : m.folder === folder));
  const found = matches.filter(search.holds);
  const rows = found.filter((m) => !threads || !found.some((o) => o.thread === m.thread && o.time > m.time));
  const key = (m) => ({ sender: plain(m.sender), subject: plain(m.subject), size: m.size })[sort_by.replace("!", "")];
  rows.sort((a, b) => Number(key(a) > key(b)) - Number(key(a) < key(b)) || a.time - b.time);
  if (sort_by.startsWith("!")) rows.reverse();
  return rows.map((m) => {
    const together = (o) => o.thread === m.thread && (o.folder === "Trash") === (m.folder === "Trash");
    const members = threads ? messages.filter(together) : [m];
    const isRead = members.every((o) => o.folder !== m.folder || o.flags.includes("S"));
    return { folder: m.folder, mid: handleOf(basename(m.file)), message_count: members.length, isRead };
  });
}

async function check(index, messages, asked) {
  const query = { ...asked, search: asked.search.text };
  const expected = expectedRows(messages, asked);
  const page = await index.page({ query, start: asked.start, count: 500 });
  const rows = page.rows.map(({ folder, mid, message_count, flags }) => {
    return { folder, mid, message_count, isRead: flags.includes("S") };
  });
  expect({ rows, total: page.total }).toEqual({ rows: expected.slice(asked.start), total: expected.length });
  for (const { name, total_mails, unread_mails } of page.overview.folders) {
    const held = messages.filter((m) => m.folder === name);
    expect([total_mails, unread_mails]).toEqual([held.length, held.filter((m) => !m.flags.includes("S")).length]);
  }
  const refs = [null, ...expected.map(({ folder, mid }) => ({ folder, mid })), null];
  if (expected.length <= asked.start) return;
  const [previous, message, next] = refs.slice(asked.start);
  expect(await index.neighbours({ query, message })).toEqual({ previous, next });
}

test.each(["events", "times"])("two indexes that go by %s agree with a plain scan", async (detection) => {
  const property = fc.asyncProperty(rounds, async (script) => {
    const box = temporaryMaildir();
    for (const name of FOLDERS) box.addFolder(directoryOf(name));
    const maildir = new Maildir(box.path);
    const faults = [];
    const directory = fs.mkdtempSync(join(QUICK_DISK, "jwebmail-test-"));
    const open = () => new MailIndex(maildir, { directory: () => directory, detection, log: (l) => faults.push(l) });
    const indexes = [open(), open()];
    const placeOf = (name, path) => ({
      folder: maildir.folder(name),
      file: { part: basename(dirname(path)), name: basename(path) },
    });
    let serial = 0;

    async function perform({ kind, pick, ...step }) {
      const messages = scan(box);
      const { file, folder } = messages[pick % messages.length] ?? {};
      if (kind === "deliver") {
        const [id, ...references] = step.links.map((link) => `<id${link}@x>`);
        const date = new Date(Date.UTC(2020, 1, step.day, 0, 0, ++serial)).toUTCString();
        const head = { From: `${step.sender} <a@x>`, Subject: step.subject, Date: date, "Message-ID": id };
        const text = mail({ ...head, References: references.join(" "), body: step.body });
        box.deliver(text, { directory: directoryOf(step.folder), flags: step.flags });
      } else if (kind === "restart") {
        await indexes[pick % 2].close();
        indexes[pick % 2] = open();
      } else if (kind === "flag" && file) {
        fs.renameSync(file, join(file, "../../cur", `${basename(file).split(":")[0]}:2,${step.flags}`));
      } else if (kind === "move" && file) {
        const target = join(box.path, directoryOf(step.folder), "cur", `moved${++serial}:2,S`);
        fs.renameSync(file, target);
        if (step.isOurs) indexes[0].applied([{ from: placeOf(folder, file), to: placeOf(step.folder, target) }]);
      } else if (file) {
        fs.unlinkSync(file);
      }
    }

    try {
      for (const [changes, questions] of script) {
        for (const change of changes) await perform(change);
        const messages = scan(box);
        for (const [i, asked] of questions.entries()) await check(indexes[(i + serial) % 2], messages, asked);
      }
      expect(faults).toEqual([]);
    } finally {
      for (const index of indexes) await index.close();
      box.remove();
      fs.rmSync(directory, { recursive: true });
    }
  });
  await fc.assert(property, { seed: 4, numRuns: Number(process.env.PROPERTY_RUNS ?? 15), endOnFailure: true });
});
