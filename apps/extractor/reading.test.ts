import { expect, it, vi } from "vitest";
import { mail } from "../../test/support/maildir.ts";
import { temporaryWorkspace } from "../../test/support/workspace.ts";
import { readingHandlers } from "./reading.ts";

// No file system makes a bad sector to order. Here every file of 13 bytes has one.
vi.mock("node:fs", async (original) => {
  const fs = await original();
  function readSync(fd, ...rest) {
    if (fs.fstatSync(fd).size === 13) throw Object.assign(new Error("i/o error"), { code: "EIO" });
    return fs.readSync(fd, ...rest);
  }
  return { ...fs, readSync };
});

it("lists a folder in which the disk cannot read one file", async () => {
  const { maildir, put } = temporaryWorkspace();
  put("new/1", "Subject: Lost");
  put("new/2", mail({ Subject: "Whole" }));
  const places = ["1", "2"].map((name) => ({ folder: maildir.folder(""), file: { part: "new", name } }));
  const heads = await readingHandlers(maildir, { list: async () => places }).list({});
  expect(heads.map(({ head }) => head.subject)).toEqual(["", "Whole"]);
});
