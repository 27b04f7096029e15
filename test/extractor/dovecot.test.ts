import * as fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { messagesOnDisk, seededRandom, viewOf } from "../soak/observations.ts";
import { mail } from "../support/maildir.ts";
import { lacks } from "../support/needs.ts";
import { IMAP_PROGRAM, startImap } from "./imap.ts";
import { INBOX_PAGE, mailbox } from "./mailbox.ts";

const LETTERS = { "\\Flagged": "F", "\\Answered": "R", "\\Seen": "S" };

async function beside() {
  const { disk, start } = mailbox();
  const imap = await startImap(disk);
  onTestFinished(imap.stop);
  const append = (subject, flags = "") => {
    const text = mail({ Subject: subject }).replaceAll("\n", "\r\n");
    return (folder) => imap.must(`APPEND ${folder} (${flags}) {${text.length}+}\r\n${text}`);
  };
  return { disk, start, imap, append };
}

describe.skipIf(lacks({ packages: { "dovecot-imapd": IMAP_PROGRAM } }))("beside Dovecot", () => {
  it("moves keywords, folders, subscriptions and the quota as Dovecot understands them", async () => {
    const { disk, start, imap, append } = await beside();
    await imap.must("CREATE Entw&APw-rfe");
    await imap.must("SUBSCRIBE Entw&APw-rfe");
    await append("There", "Private")("Entw&APw-rfe");
    await append("Moved", "\\Seen Work Private")("INBOX");
    await append("Removed")("INBOX");
    await imap.must("SELECT Entw&APw-rfe");

    const extractor = await start();
    const { call, list } = extractor;
    const bySubject = Object.fromEntries((await list()).map((message) => [message.head.subject, message]));
    await call("move_many", { messages: [bySubject.Moved], to: { role: "drafts" } });
    await call("remove", { messages: [bySubject.Removed] });
    expect(await imap.messages("Entw&APw-rfe")).toEqual([
      { subject: "There", flags: ["Private"] },
      { subject: "Moved", flags: ["Private", "Work", "\\Seen"] },
    ]);

    await imap.must("SELECT INBOX");
    await call("create_folder", { folder: "Entwürfe/R&D 日本" });
    await call("rename_folder", { folder: "Entwürfe", new_name: "Büro" });
    await extractor.append(mail({ Subject: "Added" }), { to: { folder: "Büro/R&D 日本" }, flags: "F" });
    const subscribed = (await imap.must('LSUB "" *')).match(/(?<="\/" ).*/g);
    expect(subscribed.sort()).toEqual(['"B&APw-ro/R&-D &ZeVnLA-"', "B&APw-ro"]);
    expect(await imap.messages("B&APw-ro/R&-D &ZeVnLA-")).toEqual([{ subject: "Added", flags: ["\\Flagged"] }]);

    const sizes = messagesOnDisk(disk.path).map(({ file }) => fs.statSync(file).size);
    const used_bytes = sizes.reduce((sum, size) => sum + size);
    expect((await call("overview")).quota).toEqual({ used_bytes, used_mails: 3, max_bytes: 2 ** 30, max_mails: null });
    expect(imap.log()).not.toMatch(/Error|Warning/);
  });

  it("agrees with it, the disk and a second extractor after all worked at once during deliveries", async () => {
    const { disk, start, imap, append } = await beside();
    const folders = ["", "A", "B"];
    for (const folder of ["A", "B"]) await imap.must(`CREATE ${folder}`);
    const subjects = [];
    const nextSubject = () => `m${subjects.push(`m${subjects.length + 1}`)}`;
    while (subjects.length < 40) disk.deliver(mail({ Subject: nextSubject() }));
    const extractors = [await start(), await start()];

    async function useExtractor({ call, append }, random) {
      const query = { ...INBOX_PAGE.query, folder: random.pick(folders) };
      const { rows } = await call("page", { ...INBOX_PAGE, query });
      const messages = rows.filter(() => random.below(5) === 0);
      const to = { folder: random.pick(folders) };
      const { failed = [] } = await random.pick([
        () => call("move_many", { messages, to }),
        () => call("set_flags", { messages, add: random.pick("FRS"), remove: random.pick("FRS") }),
        () => append(mail({ Subject: nextSubject() }), { to }),
      ])();
      expect(failed.filter(({ kind }) => kind !== "no_such_message")).toEqual([]);
    }

    // IMAP moves by copying and then expunging, which doubles a message that anyone else moves in between. So
    // Dovecot moves only out of a folder of its own.
    async function useImap(random) {
      const target = random.pick(["INBOX", "A", "B"]);
      if (random.below(3) === 0) {
        await append(nextSubject(), random.pick(["", "Work", "Home \\Seen"]))("Own");
        await imap.must("SELECT Own");
        await imap.must(`MOVE 1:* ${target}`);
      } else {
        await imap.must(`SELECT ${target}`);
        const flag = random.pick([...Object.keys(LETTERS), "Work", "Home"]);
        // It may find the folder empty, or a message gone.
        await imap.send(`STORE ${1 + random.below(5)}:* ${random.pick("+-")}FLAGS (${flag})`);
      }
    }

    await imap.must("CREATE Own");
    const actors = [
      ...extractors.map((extractor) => (random) => useExtractor(extractor, random)),
      useImap,
      () => disk.deliver(mail({ Subject: nextSubject() })) && sleep(20),
    ];
    const steps = actors.map(() => 0);
    await Promise.all(
      actors.map(async (act, actor) => {
        const random = seededRandom(actor * 1e8 + 7);
        for (; Math.min(...steps) < 60 && steps[actor] < 600; steps[actor]++) await act(random);
      }),
    );

    const summary = (messages) => messages.map(({ subject, folder, flags }) => `${subject} ${folder} ${flags}`).sort();
    async function imapView() {
      const view = [];
      for (const folder of folders) {
        for (const { subject, flags } of await imap.messages(folder || "INBOX")) {
          expect(flags.join()).not.toContain("unknown-");
          view.push({
            subject,
            folder,
            flags: flags
              .map((flag) => LETTERS[flag] ?? "")
              .sort()
              .join(""),
          });
        }
      }
      return summary(view);
    }
    const onDisk = messagesOnDisk(disk.path);
    expect(onDisk.map(({ subject }) => subject).sort()).toEqual(subjects.sort());
    await expect.poll(imapView, { interval: 500 }).toEqual(summary(onDisk));
    for (const extractor of extractors) expect(summary(await viewOf(extractor))).toEqual(summary(onDisk));
  });
});
