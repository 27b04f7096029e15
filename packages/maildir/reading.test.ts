import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { readdir } from "node:fs/promises";
import { gzipSync } from "node:zlib";
import { describe, expect, it, vi } from "vitest";
import { temporaryWorkspace } from "../../test/support/workspace.ts";
import { MAX_DECOMPRESSED_BYTES } from "./content.ts";
import { contentOf, handleOf, indexDirectory, listFolder, openMessage } from "./index.ts";

vi.mock("node:fs/promises", { spy: true });

async function read(maildir, handle, hint) {
  const file = await openMessage(maildir.folder(""), handle, hint);
  const content = await contentOf(maildir, file);
  const bytes = content.bytes ?? Buffer.alloc(content.size);
  if (!content.bytes) fs.readSync(content.fd, bytes, 0, content.size, 0);
  content.release();
  fs.closeSync(file.fd);
  return { text: bytes.toString(), limit: content.limit };
}

describe("folders", () => {
  it("lists folders, but no other dot entries and no links", () => {
    const { maildir, disk, put, at } = temporaryWorkspace();
    for (const directory of [".A.B", "..DOVECOT-TRASHED", "../Outside"]) disk.addFolder(directory);
    put(".OnlyCur/cur/1");
    put(".password");
    put(".notmuch/xapian/x");
    fs.symlinkSync(at("../Outside"), at(".Linked"));
    expect(maildir.folders().map(({ name }) => name)).toEqual(["", "A/B", "OnlyCur"]);
    expect(() => maildir.folder("../Outside")).toThrow(/no folder/);
  });

  it("sees a folder whose cur/ is made long after its directory", () => {
    const { maildir, at } = temporaryWorkspace();
    fs.mkdirSync(at(".Slow"));
    vi.setSystemTime(Date.now() + 60_000);
    expect(maildir.folders()).toHaveLength(1);
    vi.useRealTimers();
    fs.mkdirSync(at(".Slow/cur"));
    expect(maildir.folders()).toHaveLength(2);
  });

  it("keeps both of two directories that spell the same name", () => {
    const { maildir, disk } = temporaryWorkspace();
    for (const directory of [".Entw&APw-rfe", ".Entwürfe"]) disk.addFolder(directory);
    expect(maildir.folders().map(({ name }) => name)).toEqual(["", "Entwürfe", "Entwürfe (2)"]);
  });

  it("gives each Maildir its own directory in a shared cache folder", () => {
    const [a, b] = [temporaryWorkspace(), temporaryWorkspace()];
    const directories = [a, b].map(({ maildir }) => indexDirectory(maildir, a.at("../cache")));
    expect(new Set(directories).size).toBe(2);
    expect(fs.statSync(directories[0]).mode & 0o777).toBe(0o700);
  });
});

describe("finding a message", () => {
  it.each(["new/1.a", "cur/1.a:2,", "cur/1.a:2,S", "cur/1.a:2,DFPRST"])("needs no listing for %s", async (path) => {
    const { maildir, put } = temporaryWorkspace();
    vi.mocked(readdir).mockClear();
    expect((await read(maildir, put(path, "text"))).text).toBe("text");
    expect(readdir).not.toHaveBeenCalled();
  });

  it.each(["new/1.a:2,S", "cur/1.a", "cur/1.a:2,Sab", "cur/1.a:2,SF"])(
    "finds %s despite a stale hint",
    async (path) => {
      const { maildir, put } = temporaryWorkspace();
      expect((await read(maildir, put(path, "text"), () => ({ part: "cur", name: "1.a:2,c" }))).text).toBe("text");
    },
  );

  it("finds a file whose name is not UTF-8", async () => {
    const { maildir, at } = temporaryWorkspace();
    fs.writeFileSync(Buffer.from(at("cur/1.h\xf6st:2,S"), "latin1"), "text");
    const [base] = (await listFolder(maildir.folder(""))).keys();
    expect((await read(maildir, handleOf(base))).text).toBe("text");
  });

  it("finds a message that a listing missed because it was being renamed", async () => {
    const { maildir, put, at } = temporaryWorkspace();
    const handle = put("cur/1.a:2,a", "text");
    vi.mocked(readdir)
      .mockResolvedValueOnce([])
      .mockImplementationOnce(async () => {
        fs.renameSync(at("cur/1.a:2,a"), at("cur/1.a:2,b"));
        return [];
      });
    expect((await read(maildir, handle)).text).toBe("text");
  });

  it("opens no link, FIFO or directory, and nothing through a linked cur/", async () => {
    const { maildir, put, at } = temporaryWorkspace();
    put("../secrets/4:2,S");
    fs.symlinkSync(at("../secrets/4:2,S"), at("new/1"));
    execFileSync("mkfifo", [at("new/2")]);
    fs.mkdirSync(at("new/3"));
    fs.rmdirSync(at("cur"));
    fs.symlinkSync(at("../secrets"), at("cur"));
    for (const base of "1234") {
      await expect(read(maildir, handleOf(base))).rejects.toMatchObject({ kind: "no_such_message" });
    }
  });
});

describe("compressed files", () => {
  it.each([100, 5_000_000])("inflates %i bytes of gzip and leaves nothing in tmp/", async (size) => {
    const { maildir, put, names } = temporaryWorkspace();
    const text = "x".repeat(size);
    const result = await read(maildir, put("cur/1:2,S", gzipSync(text)));
    expect([result.text === text, result.limit, names("tmp")]).toEqual([true, undefined, []]);
  });

  it("gives only the beginning of one that passes the limit", async () => {
    const { maildir, put } = temporaryWorkspace();
    const mebibytes = Array(MAX_DECOMPRESSED_BYTES / 2 ** 20).fill(gzipSync(Buffer.alloc(2 ** 20, "x")));
    const { text, limit } = await read(
      maildir,
      put("new/1", Buffer.concat([gzipSync("Subject: Big\n\n"), ...mebibytes])),
    );
    expect([text.slice(0, 15), text.length, limit]).toEqual(["Subject: Big\n\nx", 65536, "decompressed_size"]);
  });

  it("saves what it can of a truncated one", async () => {
    const { maildir, put } = temporaryWorkspace();
    const lines = Array.from({ length: 50_000 }, (_, line) => line).join("\n");
    const { text, limit } = await read(maildir, put("new/1", gzipSync(`Subject: Cut\n\n${lines}`).subarray(0, -500)));
    expect([text.slice(0, 12), limit]).toEqual(["Subject: Cut", "unreadable"]);
  });

  it("reports other compressions as unreadable", async () => {
    const { maildir, put } = temporaryWorkspace();
    expect(await read(maildir, put("new/1", "BZh91AY&SY…"))).toEqual({ text: "", limit: "unreadable" });
  });
});
