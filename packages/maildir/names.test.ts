import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { baseOf, baseOfHandle, flagsOf, handleOf, statedSizeOf } from "./file-name.ts";
import { decodeLevel, encodeLevel, nameOfDirectory } from "./folder-name.ts";
import { expandPath } from "./location.ts";
import { assignRoles } from "./roles.ts";

const seeded = { seed: 5, numRuns: 1000 };

describe("file names", () => {
  it.each([
    ["1.2.host", "1.2.host", "", undefined],
    ["1.M2P3.host,S=120,W=124:2,RS", "1.M2P3.host,S=120,W=124", "RS", 120],
    ["1.2.host,U=7:2,SFZab,S=9", "1.2.host,U=7", "FS", undefined],
    ["1.2.host:1,S", "1.2.host", "", undefined],
  ])("takes %s apart", (name, base, flags, size) => {
    expect([baseOf(name), flagsOf(name), statedSizeOf(name)]).toEqual([base, flags, size]);
  });

  it("gives any name a URL-safe handle that leads back to its base", () => {
    const names = fc.uint8Array({ min: 1, maxLength: 240 }).map((bytes) => `1${Buffer.from(bytes).toString("latin1")}`);
    fc.assert(
      fc.property(names, (raw) => {
        const name = raw.replaceAll("/", "_");
        expect(handleOf(name)).toMatch(/^[\w-]+$/);
        expect(baseOfHandle(handleOf(name))).toBe(baseOf(name));
      }),
      seeded,
    );
  });

  it.each(["../x", "a/b", ".hidden", "a\0b", "a:2,S", ""])("takes no handle for %j", (base) => {
    expect(baseOfHandle(Buffer.from(base).toString("base64url"))).toBeUndefined();
  });
});

describe("folder names", () => {
  it.each([
    [".Entw&APw-rfe", "Entwürfe"],
    [".Entw\xc3\xbcrfe", "Entwürfe"],
    [".Entw\xfcrfe", "Entwürfe"],
    [".A&-B", "A&B"],
    [".R&D-Team", "R&D-Team"],
    [".A&B", "A&B"],
    [".peter.&U,BTFw-.&ZeVnLIqe-", "peter/台北/日本語"],
    [".&2D3c7A-", "📬"],
    [".a&AC8-b", "a&AC8-b"],
  ])("reads %j as %j", (directory, name) => {
    expect(nameOfDirectory(directory)).toBe(name);
  });

  it("reads back whatever it writes in UTF-7, and reads any bytes without a slash", () => {
    fc.assert(
      fc.property(fc.string({ unit: "grapheme" }), fc.stringMatching(/^[A-Za-z0-9&,+\xe4\xc3-]*$/), (level, bytes) => {
        expect(encodeLevel(level, "utf-7")).toMatch(/^[ -~]*$/);
        expect(decodeLevel(encodeLevel(level, "utf-7"))).toBe(level);
        expect(decodeLevel(bytes)).not.toContain("/");
      }),
      seeded,
    );
  });
});

describe("roles", () => {
  it("knows other programs' names, in any case and normal form", () => {
    const names = ["Gesendete Objekte", "Entwürfe".normalize("NFD"), "INBOX/spam", "Корзина", "Archives", "Work/Sent"];
    const roles = assignRoles(names);
    expect(names.map((name) => roles.get(name))).toEqual(["sent", "drafts", "junk", "trash", "archive", undefined]);
  });

  it("gives a role to one folder only", () => {
    expect([...assignRoles(["Deleted Items", "INBOX/Trash", "Trash", "trash"])]).toEqual([["Trash", "trash"]]);
  });
});

describe("paths", () => {
  it("fills in the placeholders once", () => {
    expect(expandPath("%h/%d/%n/%u/100%%", "a%d@example.org", "/home")).toBe(
      "/home/example.org/a%d/a%d@example.org/100%",
    );
  });

  it.each([
    ["/m/%u", "../ada"],
    ["/m/%u", "a/b"],
    ["/m/%d/%n", "ada@.."],
    ["/m/%d/%n", "ada"],
    ["/m/%n", "@example.org"],
    ["/m/%u", "a\nb"],
  ])("refuses %s for the login %j", (template, login) => {
    expect(() => expandPath(template, login)).toThrow(/nothing that can stand for/);
  });

  it("names an unknown placeholder", () => {
    expect(() => expandPath("/m/%x", "ada")).toThrow(/unknown placeholder %x/);
  });
});
