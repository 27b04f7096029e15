import * as fs from "node:fs";
import { describe, expect, it } from "vitest";
import { temporaryWorkspace } from "../../test/support/workspace.ts";
import { createFolder, deleteFolder, emptyFolder, renameFolder, resolveDestination } from "./index.ts";

function withFolders(directories, options) {
  const context = temporaryWorkspace(options);
  for (const directory of directories) context.disk.addFolder(directory);
  return { ...context, directories: () => context.names("").filter((name) => name.startsWith(".")) };
}

describe("creating", () => {
  it("makes a whole Maildir++ folder", async () => {
    const { workspace, names, at } = withFolders([]);
    expect((await createFolder(workspace, "Work/Entwürfe & Co")).name).toBe("Work/Entwürfe & Co");
    expect(names(".Work.Entw&APw-rfe &- Co")).toEqual(["cur", "maildirfolder", "new", "tmp"]);
    expect([names("tmp"), fs.statSync(at(".Work.Entw&APw-rfe &- Co")).mode & 0o777]).toEqual([[], 0o700]);
  });

  it.each([
    [[".Büro"], {}, "Öl", ".Öl"],
    [[], { nameEncoding: "utf-8" }, "Öl", ".Öl"],
    [[".Büro", ".&AMQ-"], {}, "Büro/Öl", ".Büro.&ANY-l"],
    [[], {}, "Öl".normalize("NFD"), ".&ANY-l"],
  ])("beside %j with %j spells %j as %j", async (existing, options, name, directory) => {
    const { workspace, maildir, directories } = withFolders(existing, options);
    await createFolder(workspace, name);
    expect(directories()).toContain(directory);
    expect(maildir.folder(name).name).toBe(name.normalize());
  });

  it.each(["", " ", "a/", "/a", "a//b", "..", "../a", "example.org", "a\nb", "\ud800", "Inbox", "é".repeat(100)])(
    "refuses the name %j",
    async (name) => {
      const { workspace, directories } = withFolders([]);
      await expect(createFolder(workspace, name)).rejects.toMatchObject({ kind: "invalid_folder_name" });
      expect(directories()).toEqual([]);
    },
  );

  it.each(["Büro", "password", "notmuch"])("refuses the taken name %s", async (name) => {
    const { workspace, put, names } = withFolders([".Büro"]);
    put(".password");
    put(".notmuch/database");
    await expect(createFolder(workspace, name)).rejects.toMatchObject({ kind: "folder_exists" });
    expect(names("tmp")).toEqual([]);
  });

  it("uses the folder that has a role, and makes a missing one once", async () => {
    const { workspace, directories } = withFolders([".Papierkorb"]);
    const folders = await Promise.all(["trash", "sent", "sent"].map((role) => resolveDestination(workspace, { role })));
    expect(folders.map(({ name }) => name)).toEqual(["Papierkorb", "Sent", "Sent"]);
    expect(directories()).toEqual([".Papierkorb", ".Sent"]);
  });
});

describe("renaming", () => {
  it("takes the mail and the subfolders along, but no folder that only begins alike", async () => {
    const { workspace, put, get, directories } = withFolders([".A", ".A.B.C", ".AB"]);
    put(".A.B.C/cur/1", "text");
    await renameFolder(workspace, "A", "X/Ö");
    expect([directories(), get(".X.&ANY-.B.C/cur/1")]).toEqual([[".AB", ".X.&ANY-", ".X.&ANY-.B.C"], "text"]);
  });

  it("finishes a rename that a crash cut short", async () => {
    const { workspace, directories } = withFolders([".A", ".A.B", ".X.B.C"]);
    await renameFolder(workspace, "A", "X");
    expect(directories()).toEqual([".X", ".X.B", ".X.B.C"]);
  });

  it.each([
    ["A", "X", "folder_exists"],
    ["A", "A/D", "invalid_folder_name"],
    ["A", "", "invalid_folder_name"],
    ["A", "y".repeat(253), "invalid_folder_name"],
    ["", "Y", "forbidden"],
    ["None", "Y", "no_such_folder"],
  ])("changes nothing when %j cannot become %j", async (name, newName, kind) => {
    const before = [".A", ".A.B", ".A.Longer", ".X.B"];
    const { workspace, directories } = withFolders(before);
    await expect(renameFolder(workspace, name, newName)).rejects.toMatchObject({ kind });
    expect(directories()).toEqual(before);
  });
});

describe("deleting", () => {
  it("removes a folder with its mail, but neither subfolders nor what links lead to", async () => {
    const { workspace, put, at, names, directories } = withFolders([".A", ".A.B"]);
    put(".A/cur/1");
    put("../outside/1");
    fs.symlinkSync(at("../outside"), at(".A/link"));
    await deleteFolder(workspace, "A");
    expect([directories(), names("tmp"), names("../outside")]).toEqual([[".A.B"], [], ["1"]]);
    await expect(deleteFolder(workspace, "")).rejects.toMatchObject({ kind: "forbidden" });
  });

  it("empties a folder, also of a file hidden behind another with its base", async () => {
    const { workspace, maildir, put, disk } = withFolders([".Trash"]);
    for (const path of ["new/1", "cur/2:2,S", "cur/2:2,"]) put(`.Trash/${path}`);
    expect([await emptyFolder(workspace, maildir.folder("Trash")), disk.messages(".Trash")]).toEqual([3, []]);
  });
});

describe("subscriptions", () => {
  it.each([
    ["subscriptions", "V\t2\n\nA\nA\tB\nGone\nKept\n", "V\t2\n\nKept\nX\tB\nX\nN\t&ANY-\n"],
    ["subscriptions", "\ufeffA\r\nA.B\r\nGone\r\nKept", "Kept\nX.B\nX\nN.&ANY-\n"],
    ["courierimapsubscribed", "INBOX\nINBOX.A.B\nINBOX.Gone\n", "INBOX\nINBOX.X.B\nINBOX.N.&ANY-\n"],
  ])("follows folder changes in %s %j", async (file, before, after) => {
    const { workspace, put, get, names } = withFolders([".A", ".A.B", ".A.Unsubscribed", ".Gone"]);
    put(file, before);
    await renameFolder(workspace, "A", "X");
    await deleteFolder(workspace, "Gone");
    await createFolder(workspace, "N/Ö");
    expect(get(file)).toBe(after);
    expect(names("")).not.toContain(`${file}.lock`);
  });

  it("tells the folder V/2 from Dovecot's version line", async () => {
    const { workspace, put, get } = withFolders([".V.2"]);
    put("subscriptions", "V\t2\n\nV\t2\nA\tB\n");
    await deleteFolder(workspace, "V/2");
    expect(get("subscriptions")).toBe("V\t2\n\nA\tB\n");
  });

  it("starts the list only where Dovecot is at work", async () => {
    const { workspace, put, get, names } = withFolders([]);
    await createFolder(workspace, "A");
    expect(names("")).not.toContain("subscriptions");
    put("dovecot-uidlist", "");
    await createFolder(workspace, "B");
    expect(get("subscriptions")).toBe("V\t2\n\nB\n");
  });
});
