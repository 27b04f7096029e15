import * as fs from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { handleOf } from "#maildir";
import { DatabaseSync } from "#sqlite";
import { temporaryIndex } from "../../test/support/mail-index.ts";
import { mail } from "../../test/support/maildir.ts";
import { readEntry } from "./entry.ts";
import { namesIn } from "./files.ts";

vi.mock("./entry.ts", { spy: true });
vi.mock("./files.ts", { spy: true });

/** The directories that are listed while `work` runs. */
async function listedDuring(work) {
  namesIn.mockClear();
  await work();
  return namesIn.mock.calls.map(([, part]) => part);
}

function alter(file, sql) {
  const database = new DatabaseSync(file);
  database.exec(sql);
  database.close();
}

describe.runIf(process.platform === "linux")("with events", () => {
  test("no change has a directory listed, and neither has a restart", async () => {
    const { deliver, subjects, index, open } = temporaryIndex();
    const old = deliver("old", { flags: "" });
    await subjects();
    const listed = await listedDuring(async () => {
      const fresh = deliver("new");
      fs.renameSync(old, `${old}S`);
      expect(await subjects({ search: "is:unread" })).toEqual(["new"]);
      fs.unlinkSync(fresh);
      expect(await subjects()).toEqual(["old"]);
      await index.close();
      expect(await subjects({}, open())).toEqual(["old"]);
    });
    expect(listed).toEqual([]);
  });

  test("a delivery while no extractor ran has only new/ listed", async () => {
    const { deliver, subjects, index, open } = temporaryIndex();
    deliver("old", { flags: "S" });
    await subjects();
    await index.close();
    deliver("new");
    expect(await listedDuring(async () => expect(await subjects({}, open())).toEqual(["new", "old"]))).toEqual(["new"]);
  });

  test("a delivery whose event the kernel dropped is found all the same", async () => {
    const { deliver, subjects } = temporaryIndex();
    const busy = deliver("busy", { directory: ".Other", flags: "" });
    await subjects();
    const queueLength = Number(fs.readFileSync("/proc/sys/fs/inotify/max_queued_events", "utf8"));
    for (let events = 0; events <= queueLength; events += 4) {
      fs.renameSync(busy, `${busy}S`);
      fs.renameSync(`${busy}S`, busy);
    }
    deliver("unannounced");
    expect(await subjects()).toEqual(["unannounced"]);
  });

  test("a file that is written in place is read again", async () => {
    const { deliver, subjects } = temporaryIndex();
    const file = deliver("copied");
    expect(await subjects({ search: "ending" })).toEqual([]);
    fs.appendFileSync(file, "The ending.\n");
    expect(await subjects({ search: "ending" })).toEqual(["copied"]);
  });
});

describe.each(["events", "times"])("going by %s", (detection) => {
  test("a replaced cur/, and folders that come and go", async () => {
    const { deliver, subjects, disk, page } = temporaryIndex({ detection });
    deliver("before", { flags: "S" });
    deliver("filed", { directory: ".A" });
    await subjects();
    fs.renameSync(join(disk.path, "cur"), join(disk.home, "old"));
    disk.addFolder("");
    deliver("after", { flags: "S" });
    fs.renameSync(join(disk.path, ".A"), join(disk.path, ".B"));
    expect(await subjects({ folder: null })).toEqual(["after", "filed"]);
    fs.rmSync(join(disk.path, ".B"), { recursive: true });
    deliver("later", { flags: "S" });
    expect(await subjects({ folder: null })).toEqual(["later", "after"]);
    await expect(page({ folder: "B" })).rejects.toMatchObject({ kind: "no_such_folder" });
  });

  test("two files with one base are one message, as long as either is there", async () => {
    const { deliver, page, disk } = temporaryIndex({ detection });
    const first = deliver("twin", { flags: "S" });
    await page();
    fs.linkSync(first, first.replace(/S$/, "F"));
    fs.symlinkSync(first, join(disk.path, "cur", "link:2,"));
    fs.mkdirSync(join(disk.path, "new", "directory"));
    const flags = async () => (await page()).rows.map((row) => row.flags);
    expect(await flags()).toEqual(["S"]);
    fs.unlinkSync(first);
    expect(await flags()).toEqual(["F"]);
  });

  test("a watcher hears of a delivery", async () => {
    const { deliver, index } = temporaryIndex({ detection });
    const listener = vi.fn();
    index.watch(listener);
    await expect.poll(() => listener.mock.calls.length).toBe(1);
    deliver("news");
    await expect.poll(() => listener.mock.calls.length).toBe(2);
  });
});

test("a large mailbox shows its newest mail at once, and the next extractor finishes the index", async () => {
  const { deliver, page, index, open } = temporaryIndex();
  const files = Array.from({ length: 1200 }, (_, i) => deliver(`m${i}`, { flags: "S", References: `<t${i >> 2}@x>` }));
  const first = await page({ threads: true });
  expect([first.rows.length, first.rows[0].subject, first.overview.indexing.total]).toEqual([50, "m1199", 1200]);
  expect(first.overview.folders[0]).toMatchObject({ total_mails: 1200, unread_mails: 0 });
  deliver("latest");
  expect((await page()).rows[0].subject).toBe("latest");
  expect(await index.thread({ folder: "", mid: handleOf(basename(files[0])) })).toContainEqual(
    expect.objectContaining({ subject: "m0" }),
  );
  await index.close();

  const next = open();
  expect((await next.overview()).indexing?.done ?? 1201).toBeGreaterThanOrEqual(first.overview.indexing.done);
  await expect.poll(async () => (await next.overview()).indexing).toBeNull();
  expect((await page({ threads: true }, next)).total).toBe(301);
});

test("a request cuts a slice of indexing short", async ({ onTestFinished }) => {
  const { deliver, page, index } = temporaryIndex();
  for (let i = 0; i < 1000; i++) deliver(`m${i}`, { flags: "S" });
  // By this clock, one slice has time for them all.
  let now = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => (now += 0.02));
  onTestFinished(() => clock.mockRestore());
  await page();
  now += 60_000;
  readEntry.mockClear();
  await vi.waitUntil(() => readEntry.mock.calls.length > 0, { interval: 1, timeout: 30_000 });
  expect((await index.overview()).indexing).toEqual({ done: expect.any(Number), total: 1000 });
});

describe("an index that is no good", () => {
  test.each([
    ["garbage", (file) => fs.writeFileSync(file, "not a database ".repeat(999))],
    ["cut short", (file) => fs.truncateSync(file, 9000)],
    ["zeroed behind its schema", (file) => fs.writeFileSync(file, fs.readFileSync(file).fill(0, 30_000))],
    ["of another format", (file) => alter(file, "PRAGMA user_version = 999")],
    ["without a table", (file) => alter(file, "DROP TABLE details")],
    ["with a garbled row", (file) => alter(file, "UPDATE details SET display = '[1,'")],
  ])("%s is rebuilt", async (_, damage) => {
    const { deliver, subjects, index, open, file, log } = temporaryIndex();
    deliver("kept");
    await subjects();
    await index.close();
    damage(file);
    expect(await subjects({ search: "kept" }, open())).toEqual(["kept"]);
    expect(log).toEqual([expect.stringContaining("rebuilding the index")]);
  });

  test("deleted while in use, it comes back, for its owner's eyes only", async () => {
    const { deliver, subjects, file } = temporaryIndex();
    deliver("kept");
    await subjects();
    fs.unlinkSync(file);
    await expect.poll(async () => (await subjects()).length === 1 && fs.existsSync(file)).toBe(true);
    expect(fs.statSync(file).mode & 0o777).toBe(0o600);
  });

  test("a link in its place is not followed", async () => {
    const { subjects, file, disk } = temporaryIndex();
    const other = join(disk.home, "other");
    fs.writeFileSync(other, "");
    fs.symlinkSync(other, file);
    expect([await subjects(), fs.statSync(other).size]).toEqual([[], 0]);
  });

  test("without a place for it, answers are the same", async () => {
    const { disk, subjects, index } = temporaryIndex({ directory: () => "/no/such/folder" });
    disk.deliver(mail());
    expect([await subjects({ search: "hello" }), index.isLasting]).toEqual([["Hello"], false]);
  });
});
