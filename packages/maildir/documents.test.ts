import * as fs from "node:fs";
import { describe, expect, it } from "vitest";
import { temporaryWorkspace } from "../../test/support/workspace.ts";
import { MAX_DOCUMENT_BYTES } from "./documents.ts";
import { getDocument, putDocument } from "./index.ts";

const value = { version: 1, name: "Jürgen" };

describe("documents", () => {
  it("stores one privately, and refuses a write from an older revision", async () => {
    const { workspace, maildir, at, names } = temporaryWorkspace();
    expect(getDocument(maildir, "settings")).toEqual({ value: null, revision: "" });
    const revision = await putDocument(workspace, "settings", value, "");
    await expect(putDocument(workspace, "settings", { version: 1 }, "")).rejects.toMatchObject({ kind: "conflict" });
    expect(getDocument(maildir, "settings")).toEqual({ value, revision });
    expect([names("jwebmail"), fs.statSync(at("jwebmail/settings.json")).mode & 0o777]).toEqual([
      ["settings.json"],
      0o600,
    ]);
  });

  it.each(["utf8", "utf16le"])("reads one that an editor saved as %s with a byte order mark", (encoding) => {
    const { maildir, put } = temporaryWorkspace();
    put("jwebmail/settings.json", Buffer.from(`\ufeff${JSON.stringify(value)}\r\n`, encoding));
    expect(getDocument(maildir, "settings").value).toEqual(value);
  });

  it.each(['{"version":1,"na', "", "[]"])("keeps a copy of the damaged %j and says so", async (damaged) => {
    const { workspace, maildir, put, get, warnings } = temporaryWorkspace();
    put("jwebmail/contacts.json", damaged);
    const { value: found, revision } = getDocument(maildir, "contacts");
    await putDocument(workspace, "contacts", value, revision);
    expect([found, get(`jwebmail/contacts.json.damaged-${revision}`)]).toEqual([null, damaged]);
    expect(warnings).toEqual([expect.stringContaining("contacts.json was damaged")]);
  });

  it("does not replace a later version's document", async () => {
    const { workspace } = temporaryWorkspace();
    const revision = await putDocument(workspace, "settings", { version: 2 }, "");
    await expect(putDocument(workspace, "settings", value, revision)).rejects.toThrow(/later version/);
  });

  it("refuses one past the limit", async () => {
    const { workspace } = temporaryWorkspace();
    const large = { version: 1, text: "x".repeat(MAX_DOCUMENT_BYTES) };
    await expect(putDocument(workspace, "settings", large, "")).rejects.toMatchObject({ kind: "too_large" });
  });

  it("neither reads nor writes through a linked jwebmail/", async () => {
    const { workspace, maildir, put, at } = temporaryWorkspace();
    put("../outside/settings.json", JSON.stringify(value));
    fs.symlinkSync(at("../outside"), at("jwebmail"));
    expect(getDocument(maildir, "settings").value).toBeNull();
    await expect(putDocument(workspace, "settings", value, "")).rejects.toMatchObject({ kind: "forbidden" });
  });
});
