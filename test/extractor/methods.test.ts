import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { CHUNK_BYTES } from "#protocol";
import { mail } from "../support/maildir.ts";
import { INBOX_PAGE, kindOf, mailbox, subjectsOf, withAttachment } from "./mailbox.ts";

describe("the seven methods", () => {
  it("lists, counts, reads, searches and moves", async () => {
    const { disk, start } = mailbox();
    const texts = ["Beta", "Alpha", "Gamma"].map((Subject) => mail({ Subject, body: `About ${Subject}rays.` }));
    for (const [day, text] of texts.entries()) {
      disk.deliver(text, { received: new Date(Date.UTC(2020, 0, day + 1)), flags: [undefined, "", "S"][day] });
    }
    disk.addFolder(".Work.Entw&APw-rfe");
    const { call, list } = await start();

    expect(await call("folders")).toEqual(["Work/Entwürfe"]);
    expect(await call("count", { folder: "" })).toEqual({
      byte_size: texts.join("").length,
      total_mails: 3,
      unread_mails: 2,
    });
    expect(subjectsOf(await call("list", { subfolder: "", start: 1, end: 2, sort_by: "!subject" }))).toEqual([
      "Beta",
      "Alpha",
    ]);
    expect(await call("list", { subfolder: "", start: 2, end: 0, sort_by: "" })).toEqual([]);
    const [first] = await call("list", { subfolder: "", start: 0, end: 0, sort_by: "" });
    expect(first).toMatchObject({
      unread: true,
      byte_size: texts[0].length,
      date_received: "2020-01-01T00:00:00.000Z",
    });

    const mid = first.message_handle;
    const message = await call("read", { folder: "", mid });
    expect(message).toMatchObject({ head: { subject: "Beta" }, body: "About Betarays.\n", flags: "", limits: [] });
    expect(await call("search", { folder: "", pattern: "betarays" })).toEqual([message]);
    expect(subjectsOf(await call("search", { folder: "", pattern: "about", limit: 2 }))).toEqual(["Gamma", "Alpha"]);

    const moved = await call("move", { mid, from_folder: "", to_folder: "Work/Entwürfe" });
    expect(await list("Work/Entwürfe")).toMatchObject([{ ...moved, unread: true, head: first.head }]);
    expect(await kindOf(call("read", { folder: "", mid }))).toBe("no_such_message");
  });

  it("names what is missing", async () => {
    const { disk, start } = mailbox();
    disk.deliver(mail());
    const { call, list } = await start();
    const [{ mid }] = await list();
    const kinds = [
      call("count", { folder: "../Maildir" }),
      call("move", { mid, from_folder: "", to_folder: "None" }),
      call("move", { mid: "bm9uZQ", from_folder: "", to_folder: "" }),
      call("read", { folder: "", mid: "../../etc/passwd" }),
      call("raw", { folder: "", mid, path: "7" }),
    ].map(kindOf);
    expect(await Promise.all(kinds)).toEqual([
      "no_such_folder",
      "no_such_folder",
      "no_such_message",
      "no_such_message",
      "no_such_part",
    ]);
  });

  it("keeps a handle through another program's renames and a rebuilt index", async () => {
    const { disk, start } = mailbox();
    const file = disk.deliver(mail());
    const first = await start();
    const [message] = await first.list();
    fs.renameSync(file, `${file.replace("/new/", "/cur/")}:2,RSk`);
    expect((await first.call("read", message)).flags).toBe("RS");
    await first.stop();
    fs.rmSync(join(disk.path, "jwebmail"), { recursive: true });
    const second = await start();
    expect((await second.call("read", message)).flags).toBe("RS");
    expect(await second.list()).toMatchObject([{ mid: message.mid, unread: false }]);
  });

  it.each([(text) => text, gzipSync])("gives exact bytes in chunks, also after a move (%#)", async (store) => {
    const { disk, start } = mailbox();
    const bytes = randomBytes(2 * CHUNK_BYTES);
    const text = withAttachment(bytes);
    disk.deliver(store(text));
    const { call, list, raw } = await start();
    const [{ folder, mid, byte_size }] = await list();
    expect([byte_size, (await raw({ folder, mid })).toString() === text]).toEqual([text.length, true]);
    expect(await call("search", { folder, pattern: "file" })).toHaveLength(1);
    expect(await call("raw", { folder, mid, path: "2", offset: 2 ** 40 })).toMatchObject({
      data: "",
      next_offset: null,
    });

    const piece = await call("raw", { folder, mid, path: "2", offset: 5, length: 4 });
    expect(piece).toMatchObject({ data: bytes.toString("base64", 5, 9), next_offset: 9 });

    const first = await call("raw", { folder, mid, path: "2", length: 2 ** 40 });
    await call("move_many", { messages: [{ folder, mid }], to: { role: "trash" } });
    const second = await call("raw", { folder, mid, path: "2", offset: first.next_offset });
    expect([first.head.filename, first.byte_size, second.next_offset]).toEqual(["a.pdf", bytes.length, null]);
    expect(Buffer.concat([first, second].map(({ data }) => Buffer.from(data, "base64"))).equals(bytes)).toBe(true);
  });

  it("lets no broken file break its folder", async () => {
    const { disk, start } = mailbox();
    const damaged = gzipSync(mail()).subarray(0, 20);
    disk.deliver(damaged, { received: new Date(1e12) });
    disk.deliver(mail({ Subject: "Good" }));
    disk.deliver("");
    fs.chmodSync(disk.deliver(mail({ Subject: "Closed" })), 0);
    fs.writeFileSync(join(disk.home, "secret"), mail({ Subject: "Secret" }));
    fs.symlinkSync(join(disk.home, "secret"), join(disk.path, "cur/1.link:2,"));
    fs.mkdirSync(join(disk.path, "cur/2.directory:2,"));
    const { call, list, raw } = await start();

    const messages = await list();
    expect(subjectsOf(messages).sort()).toEqual(["", "", "", "Good"]);
    expect((await call("read", messages[0])).limits).toEqual(["unreadable"]);
    expect(await raw(messages[0])).toEqual(damaged);
  });

  it("holds few files open, however many are read", async () => {
    const { disk, start } = mailbox();
    for (let count = 0; count < 300; count++) disk.deliver(mail());
    const { call, list } = await start({ wrapper: ["prlimit", "--nofile=64"] });
    const messages = await list();
    expect(await Promise.all(messages.map((message) => call("read", message)))).toHaveLength(300);
  });
});

describe("the further methods", () => {
  it("shows its own changes on the next page, and can undo a move", async () => {
    const { disk, start } = mailbox();
    fs.writeFileSync(join(disk.path, "maildirsize"), "9000S\n0 0\n");
    fs.chmodSync(join(disk.path, "maildirsize"), 0o666);
    const { call, append } = await start();
    const message = await append(mail(), { date_received: "2020-01-02T03:04:05Z" });
    await call("set_flags", { messages: [message], add: "FS", remove: "" });
    const { moved } = await call("move_many", { messages: [message], to: { role: "trash" } });
    await call("rename_folder", { folder: "Trash", new_name: "Papierkorb" });
    expect((await call("page", INBOX_PAGE)).overview).toMatchObject({
      folders: [{ total_mails: 0 }, { name: "Papierkorb", role: "trash", total_mails: 1, unread_mails: 0 }],
      quota: { used_bytes: mail().length, used_mails: 1, max_bytes: 9000 },
    });

    await call("move_many", { messages: [{ ...moved[0].to, folder: "Papierkorb" }], to: { folder: "" } });
    await call("delete_folder", { folder: "Papierkorb" });
    const { rows, overview } = await call("page", INBOX_PAGE);
    expect([rows, overview.folders]).toMatchObject([
      [{ flags: "FS", date: "2020-01-02T03:04:05.000Z" }],
      [{ name: "" }],
    ]);
    expect(await call("remove", { messages: [message, rows[0]] })).toEqual({
      failed: [{ message, kind: "no_such_message" }],
    });
    expect(disk.messages()).toEqual([]);
  });

  it("stores no bytes that it had to guess at", async () => {
    const { call, stage } = await mailbox().start();
    const stage_id = await stage(mail());
    const kinds = [
      call("stage", { stage_id, offset: 0, data: "not base64!" }),
      call("stage", { stage_id: "../../../../../../x", offset: 0, data: "" }),
      call("append", { stage_id, to: { folder: "" }, flags: "", date_received: "soon" }),
      call("stage", { stage_id, offset: 0, data: Buffer.alloc(CHUNK_BYTES + 1).toString("base64") }),
    ].map(kindOf);
    expect(await Promise.all(kinds)).toEqual(["invalid_request", "invalid_request", "invalid_request", "too_large"]);
    expect(atob((await call("read_staged", { stage_id, offset: 0 })).data)).toBe(mail());
  });

  it("logs a damaged document once, and goes on", async () => {
    const { disk, start } = mailbox();
    fs.mkdirSync(join(disk.path, "jwebmail"));
    fs.writeFileSync(join(disk.path, "jwebmail/settings.json"), '{"version":1,}');
    const { call, stop, log } = await start();
    for (const _ of [1, 2]) expect((await call("get_document", { name: "settings" })).value).toBeNull();
    await stop();
    expect(log()).toMatch(/^.*settings\.json is not a JSON object.*\n$/);
  });

  it("loses no update when two extractors write one document", async () => {
    const { start } = mailbox();
    async function countUp({ call }) {
      for (let done = 0; done < 25; ) {
        const { value, revision } = await call("get_document", { name: "counter" });
        const next = { version: 1, count: (value?.count ?? 0) + 1 };
        const outcome = await kindOf(call("put_document", { name: "counter", value: next, revision }));
        if (outcome === "no error") done++;
        else expect(outcome).toBe("conflict");
      }
    }
    const extractors = [await start(), await start()];
    await Promise.all(extractors.map(countUp));
    expect((await extractors[0].call("get_document", { name: "counter" })).value.count).toBe(50);
  });
});
