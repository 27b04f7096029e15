// The index on disk, as real processes share it, are killed over it, and run out of room for it.
import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { programCommand } from "#installation";
import { startExtractor } from "../support/extractor.ts";
import { INBOX } from "../support/mail-index.ts";
import { mail, temporaryMaildir } from "../support/maildir.ts";
import { findCommand } from "../support/needs.ts";

function mailbox(count) {
  const box = temporaryMaildir();
  onTestFinished(box.remove);
  for (let i = 0; i < count; i++) box.deliver(mail({ body: `word${i} ${i % 2 ? "odd" : "even"}` }), { flags: "S" });
  return box;
}

async function started(box, options) {
  const extractor = await startExtractor(box.path, options);
  onTestFinished(() => extractor.kill());
  return extractor;
}

async function oddCount({ call }) {
  return (await call("select", { query: { ...INBOX, search: "odd" }, start: 0 })).messages.length;
}

function indexCommand(args, wrapper = []) {
  const [command, ...rest] = [...wrapper, ...programCommand("cli"), "index", ...args];
  return promisify(execFile)(command, rest);
}

const SMALL_FILES_ONLY = ["prlimit", "--fsize=150000"];

test("extractors that start together, one of them killed, build one index with every message once", async () => {
  const box = mailbox(1000);
  const [first, second, doomed] = await Promise.all([started(box), started(box), started(box)]);
  await Promise.all([first, second, doomed].map(({ call }) => call("page", { query: INBOX, start: 0, count: 50 })));
  await doomed.kill();
  expect(await Promise.all([oddCount(first), oddCount(second)])).toEqual([500, 500]);
  expect(await first.call("count", { folder: "" })).toMatchObject({ total_mails: 1000, unread_mails: 0 });
});

test.runIf(findCommand("prlimit"))("with no room for the index, answers are the same", async () => {
  const box = mailbox(1000);
  expect(await oddCount(await started(box, { wrapper: SMALL_FILES_ONLY }))).toBe(500);
  await expect(indexCommand([box.path], SMALL_FILES_ONLY)).rejects.toMatchObject({
    code: 111,
    stderr: expect.stringContaining("cannot write the index"),
  });
});

test("jwebmail index leaves a complete index that belongs to the mail's owner", async () => {
  const box = mailbox(400);
  expect((await indexCommand([box.path])).stdout).toContain("holds 400 messages");
  const directory = join(box.path, "jwebmail");
  const owners = ["", ...readdirSync(directory)].map((name) => statSync(join(directory, name)).uid);
  expect(new Set(owners)).toEqual(new Set([statSync(box.path).uid]));
  const running = await started(box);
  expect((await running.call("overview", {})).indexing).toBeNull();

  const inode = () => statSync(join(directory, "index.sqlite")).ino;
  const before = inode();
  expect(await indexCommand([box.path, "--rebuild", "--quiet"])).toEqual({ stdout: "", stderr: "" });
  expect(inode()).not.toBe(before);
  box.deliver(mail({ body: "odd" }));
  expect(await oddCount(running)).toBe(201);
});

test("jwebmail index names what is wrong", async () => {
  const box = mailbox(0);
  mkdirSync(join(box.path, "jwebmail"), { mode: 0o500 });
  await expect(indexCommand([])).rejects.toThrow("needs one MAILDIR");
  await expect(indexCommand([join(box.home, "nothing")])).rejects.toMatchObject({ code: 100 });
  await expect(indexCommand([box.path])).rejects.toThrow("cannot write the index");
});
