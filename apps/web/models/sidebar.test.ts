import { expect, test } from "vitest";
import { sidebarOf } from "./sidebar.ts";

test("puts special folders first and the rest in a tree, with the parents that Maildir++ leaves out", () => {
  const folders = [
    ["Work/10"],
    ["Work 2"],
    ["Work/9"],
    ["Old/Bin", "trash"],
    ["Archives/2019"],
    [""],
    ["Archives", "archive"],
  ].map(([name, role = null]) => ({ name, role, total_mails: 1, unread_mails: 1 }));
  const { folders: entries } = sidebarOf({ folders, quota: null, indexing: null }, (key) => key);
  expect(entries.map(({ depth, label, exists }) => `${"-".repeat(depth)}${exists ? label : `(${label})`}`)).toEqual([
    "folder.inbox",
    "folder.archive",
    "-2019",
    "folder.trash",
    "(Work)",
    "-9",
    "-10",
    "Work 2",
  ]);
});
