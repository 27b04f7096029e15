import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it, onTestFinished } from "vitest";
import { mail } from "../support/maildir.ts";
import { lacks } from "../support/needs.ts";
import { INBOX_PAGE, kindOf, mailbox, subjectsOf } from "./mailbox.ts";

function fill(disk) {
  for (const directory of ["", ".Trash"]) disk.addFolder(directory);
  disk.deliver(mail({ Subject: "Plain", body: "needle" }), { received: new Date(1e12), flags: "a" });
  disk.deliver(gzipSync(mail({ Subject: "Packed", body: "straw\n".repeat(500_000) })));
}

async function expectReadable({ call, list }) {
  const messages = await list();
  expect(subjectsOf(messages)).toEqual(["Plain", "Packed"]);
  expect((await call("page", INBOX_PAGE)).total).toBe(2);
  expect((await call("read", messages[1])).body).toHaveLength(3_000_001);
  expect(subjectsOf(await call("search", { folder: "", pattern: "needle" }))).toEqual(["Plain"]);
  return messages;
}

async function expectReadOnly(extractor, disk) {
  const { call, append } = extractor;
  const before = disk.messages();
  const [message] = await expectReadable(extractor);
  const kinds = [
    call("move", { mid: message.mid, from_folder: "", to_folder: "Trash" }),
    call("create_folder", { folder: "New" }),
    call("delete_folder", { folder: "Trash" }),
    call("put_document", { name: "settings", value: { version: 1 }, revision: "" }),
    append(mail()),
  ].map(kindOf);
  expect(await Promise.all(kinds)).toEqual(Array(5).fill("read_only"));
  expect((await call("set_flags", { messages: [message], add: "S", remove: "" })).failed[0].kind).toBe("read_only");
  expect(disk.messages()).toEqual(before);
}

describe("a Maildir without write permission", () => {
  it.each([false, true])("is read, and refuses changes (indexed before: %s)", async (wasIndexed) => {
    const { disk, start } = mailbox();
    fill(disk);
    if (wasIndexed) {
      const first = await start();
      await first.list();
      await first.stop();
    }
    execFileSync("chmod", ["-R", "a-w", disk.path]);
    onTestFinished(() => execFileSync("chmod", ["-R", "u+w", disk.path]));
    await expectReadOnly(await start(), disk);
  });
});

describe.skipIf(lacks({ root: true }))("a file system of its own", () => {
  function mounted() {
    const { disk, start } = mailbox();
    const { uid, gid } = fs.statSync(disk.path);
    execFileSync("mount", ["-t", "tmpfs", "-o", `size=4m,mode=700,uid=${uid},gid=${gid}`, "none", disk.path]);
    onTestFinished(() => execFileSync("umount", ["--lazy", disk.path]));
    fill(disk);
    fs.writeFileSync(join(disk.path, "dovecot-keywords"), "0 Work\n");
    return { disk, start };
  }

  it("is read when it is mounted read-only", async () => {
    const { disk, start } = mounted();
    execFileSync("mount", ["-o", "remount,ro", disk.path]);
    await expectReadOnly(await start(), disk);
  });

  it.each(["before the start", "later"])("is read, and can be cleared, when it fills up %s", async (when) => {
    const { disk, start } = mounted();
    const running = when === "later" ? await start() : undefined;
    const settings = { name: "settings", value: { version: 1 } };
    await running?.list();
    const { revision = "" } = (await running?.call("put_document", { ...settings, revision: "" })) ?? {};
    expect(() => fs.writeFileSync(join(disk.path, "filler"), Buffer.alloc(5e6))).toThrow(/ENOSPC/);

    const extractor = running ?? (await start());
    const { call, append } = extractor;
    const [message] = await expectReadable(extractor);
    expect(await kindOf(append(mail({ body: "x".repeat(1e6) })))).toBe("disk_full");
    const larger = { version: 1, text: "x".repeat(1e6) };
    expect(await kindOf(call("put_document", { ...settings, value: larger, revision }))).toBe("disk_full");
    expect((await call("get_document", { name: "settings" })).revision).toBe(revision);

    await call("move_many", { messages: [message], to: { role: "trash" } });
    expect(await call("empty_folder", { folder: "Trash" })).toEqual({ removed: 1 });
    expect(subjectsOf(await extractor.list())).toEqual(["Packed"]);
    fs.rmSync(join(disk.path, "filler"));
    await append(mail());
    expect(await extractor.list()).toHaveLength(2);
  });
});

describe("a damaged index", () => {
  const overwrite = (file, from) => {
    const bytes = fs.readFileSync(file);
    fs.writeFileSync(file, Buffer.concat([bytes.subarray(0, from), randomBytes(Math.max(0, bytes.length - from))]));
  };
  const damages = {
    emptied: (file) => fs.truncateSync(file, 0),
    truncated: (file) => fs.truncateSync(file, Math.floor(fs.statSync(file).size / 2)),
    "all garbage": (file) => overwrite(file, 0),
    "garbage after its first page": (file) => overwrite(file, 4096),
  };

  it.each(Object.keys(damages))("is rebuilt when it is %s", async (damage) => {
    const { disk, start } = mailbox();
    fill(disk);
    const first = await start();
    await first.list();
    await first.stop();
    damages[damage](join(disk.path, "jwebmail/index.sqlite"));
    await expectReadable(await start());
  });
});

describe.skipIf(lacks({ packages: { strace: "strace" } }))("success", () => {
  it("is reported only after the commit has been synced", async () => {
    const { disk, start } = mailbox();
    const trace = join(disk.home, "trace");
    const traced = "trace=/^(rename|renameat|renameat2|unlink|unlinkat|fsync|write|writev)$";
    const { call, append, stop } = await start({
      wrapper: ["strace", "-f", "-y", "-o", trace, "-e", traced],
      env: { UV_USE_IO_URING: "0" },
    });
    const message = await append(mail());
    await call("set_flags", { messages: [message], add: "S", remove: "" });
    await call("create_folder", { folder: "A" });
    const { moved } = await call("move_many", { messages: [message], to: { folder: "A" } });
    await call("remove", { messages: [moved[0].to] });
    await call("rename_folder", { folder: "A", new_name: "B" });
    await stop();

    const steps = fs
      .readFileSync(trace, "utf8")
      .split("\n")
      .flatMap((line) => {
        if (/ writev?\(1</.test(line) && line.includes('\\"id\\"')) return "answer";
        const [, step, path] = / (rename|unlink|fsync)\w*\(.*?Maildir([^">]*)/.exec(line) ?? [];
        if (!step || path.startsWith("/jwebmail") || (step === "fsync" && /jwebmail\.folder/.test(path))) return [];
        return step === "fsync" ? `fsync ${path.replace(/jwebmail\.stage.*/, "message") || "/"}` : step;
      });
    expect(
      steps
        .join(", ")
        .split(/,? ?answer,? ?/)
        .filter(Boolean),
    ).toEqual([
      "fsync /tmp/message, rename, fsync /cur",
      "rename, fsync /cur",
      "rename, fsync /",
      "rename, fsync /.A/cur, fsync /cur",
      "unlink, fsync /.A/cur",
      "rename, fsync /",
    ]);
  });
});
