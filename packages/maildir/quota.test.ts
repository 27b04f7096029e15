import { describe, expect, it } from "vitest";
import { temporaryWorkspace } from "../../test/support/workspace.ts";
import * as store from "./index.ts";

const id = "0123456789abcdef";

function withQuota(maildirsize) {
  const context = temporaryWorkspace();
  const { workspace, maildir, put, disk } = context;
  disk.addFolder(".Trash");
  put("maildirsize", maildirsize);
  function append(size) {
    store.stage(maildir, id, 0, Buffer.alloc(size, "x"));
    return store.appendStaged(workspace, id, { folder: maildir.folder(""), flags: "", received: new Date() });
  }
  const used = () => `${store.readQuota(maildir).used_bytes} ${store.readQuota(maildir).used_mails}`;
  return { ...context, append, used };
}

describe("maildirsize", () => {
  it.each([
    ["5000S,80C\n     300      3\n-100 -1\n", 5000, 80],
    ["\ufeff80C,5000S\r\n\r\n200 2\r\n", 5000, 80],
    ["0S,80C\n200 2\nnonsense", null, 80],
    ["5000S\n200 2", 5000, null],
  ])("reads %j", (text, max_bytes, max_mails) => {
    expect(store.readQuota(withQuota(text).maildir)).toEqual({ used_bytes: 200, used_mails: 2, max_bytes, max_mails });
  });

  it("is neither shown nor made where there is none", async () => {
    const { workspace, maildir, put, names } = temporaryWorkspace();
    await store.removeMessages(workspace, [{ folder: "", mid: put("new/1") }]);
    expect([store.readQuota(maildir), names("")]).toEqual([null, ["cur", "new", "tmp"]]);
  });

  it.each(["", "nonsense\n1 1\n", "9000S\r1 1\r"])(
    "is left alone when it is %j, which states no limits",
    async (text) => {
      const { maildir, append, get } = withQuota(text);
      await append(5);
      await store.recount(maildir);
      expect([store.readQuota(maildir), get("maildirsize")]).toEqual([null, text]);
    },
  );

  it.each(["9000S", "9000S\n10 1"])("gets a line of its own after %j, which lacks its line end", async (text) => {
    const { workspace, put, get } = withQuota(text);
    await store.removeMessages(workspace, [{ folder: "", mid: put("new/1", "x".repeat(10)) }]);
    expect(get("maildirsize")).toBe(`${text}\n-10 -1\n`);
  });

  it("follows every change, taking a compressed file at its stated size", async () => {
    const { workspace, maildir, put, get, append } = withQuota("9000S\n1030 3\n");
    const mid = put("cur/1,S=1000:2,S", "packed");
    put(".Trash/new/2", "x".repeat(10));
    put(".Old/cur/3:2,", "x".repeat(20));
    await store.moveMessages(workspace, [await append(5)], maildir.folder("Trash"));
    await store.removeMessages(workspace, [{ folder: "", mid }]);
    await store.emptyFolder(workspace, maildir.folder("Trash"));
    await store.deleteFolder(workspace, "Old");
    expect(get("maildirsize")).toBe("9000S\n1030 3\n5 1\n-1000 -1\n-15 -2\n-20 -1\n");
  });

  it("leaves out Trash and deleted mail where Courier does", async () => {
    const { workspace, maildir, put, append, used } = withQuota("9000S\n0 0\n");
    put("courierimapuiddb", "");
    const message = await append(5);
    await store.setFlags(workspace, [message], { add: "T", remove: "" });
    expect(used()).toBe("0 0");
    await store.setFlags(workspace, [message], { add: "", remove: "T" });
    expect(used()).toBe("5 1");
    await store.moveMessages(workspace, [message], maildir.folder("Trash"));
    expect(used()).toBe("0 0");
    await store.emptyFolder(workspace, maildir.folder("Trash"));
    expect([used(), store.isRecountDue(maildir)]).toEqual(["0 0", false]);
  });

  it.each(["100S", "1C"])("over %s refuses new mail, keeps its bytes, and lets mail be deleted", async (limit) => {
    const { workspace, maildir, put, append, used } = withQuota(`${limit}\n150 1\n`);
    const mid = put("new/1", "x".repeat(150));
    await expect(append(5)).rejects.toMatchObject({ kind: "over_quota" });
    expect(store.readStaged(maildir, id, 0, 9).size).toBe(5);
    const { done } = await store.moveMessages(workspace, [{ folder: "", mid }], maildir.folder("Trash"));
    await store.removeMessages(workspace, [done[0].to]);
    await append(5);
    expect(used()).toBe("5 1");
  });

  it("counts again before it refuses", async () => {
    const { append, get } = withQuota("100S\n90 1\n90 1\n");
    await append(5);
    expect(get("maildirsize")).toBe("100S\n0 0\n5 1\n");
  });

  it.each(["1 1\n".repeat(1280), "", "-5 -1\n", "garbage\n"])(
    "is recounted when long or unsound (%#)",
    async (lines) => {
      const { maildir, put, get } = withQuota(`9000S,90C\n${lines}`);
      put("new/1", "1234");
      put(".Trash/cur/2,S=100:2,S");
      expect(store.isRecountDue(maildir)).toBe(true);
      await store.recount(maildir);
      expect([get("maildirsize"), store.isRecountDue(maildir)]).toEqual(["9000S,90C\n104 2\n", false]);
    },
  );

  it("discards a recount that a delivery overtook", async () => {
    const { maildir, put, get } = withQuota("9000S\n7 1\n");
    const counting = store.recount(maildir);
    put(".Late/new/1", "1234");
    await counting;
    expect(get("maildirsize")).toBe("9000S\n7 1\n");
  });
});
