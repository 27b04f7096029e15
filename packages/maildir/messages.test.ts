import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { hostname } from "node:os";
import { describe, expect, it } from "vitest";
import { temporaryWorkspace } from "../../test/support/workspace.ts";
import * as store from "./index.ts";
import { MAX_STAGE_BYTES, MAX_STAGED_BYTES, MAX_STAGES } from "./staging.ts";

const inInbox = (...mids) => mids.map((mid) => ({ folder: "", mid }));

describe("flags", () => {
  it.each([
    ["new/1.a,U=7", "1.a,U=7:2,FS"],
    ["new/1.a:2,T", "1.a:2,FS"],
    ["cur/1.a", "1.a:2,FS"],
    ["cur/1.a,S=9:2,RTZb,X=1", "1.a,S=9:2,FRSZb,X=1"],
  ])("turns %s into cur/%s", async (path, expected) => {
    const { workspace, put, names } = temporaryWorkspace();
    await store.setFlags(workspace, inInbox(put(path)), { add: "SF", remove: "T" });
    expect([names("new"), names("cur")]).toEqual([[], [expected]]);
  });

  it("never overwrites another file with the same base", async () => {
    const { workspace, put, disk } = temporaryWorkspace();
    put("cur/1.a:2,F", "two");
    await store.setFlags(workspace, inInbox(put("cur/1.a:2,S", "one")), { add: "F", remove: "S" });
    expect(
      disk
        .messages()
        .map(({ text, flags }) => text + flags)
        .sort(),
    ).toEqual(["oneF", "twoF"]);
  });

  it("keeps both of two changes made at once", async () => {
    const { workspace, put, names } = temporaryWorkspace();
    const messages = inInbox(put("cur/1.a:2,"));
    await Promise.all(["S", "F"].map((add) => store.setFlags(workspace, messages, { add, remove: "" })));
    expect(names("cur")).toEqual(["1.a:2,FS"]);
  });

  it("goes on past failures and reports each", async () => {
    const { workspace, put, names } = temporaryWorkspace();
    const messages = [{ folder: "Gone", mid: "MQ" }, ...inInbox("bm9uZQ", "!", put("new/1"))];
    const { failed } = await store.setFlags(workspace, messages, { add: "S", remove: "" });
    expect(failed.map(({ error }) => error.kind)).toEqual(["no_such_folder", "no_such_message", "no_such_message"]);
    expect(names("cur")).toEqual(["1:2,S"]);
  });
});

describe("moving", () => {
  async function move(name, files = {}) {
    const context = temporaryWorkspace();
    context.disk.addFolder(".To");
    for (const [path, content] of Object.entries(files)) context.put(path, content);
    const mid = context.put(name, "text");
    fs.utimesSync(context.at(name), 1e9, 1e9);
    const outcome = await store.moveMessages(context.workspace, inInbox(mid), context.maildir.folder("To"));
    return { ...context, outcome, moved: context.disk.messages(".To").find(({ text }) => text === "text") };
  }

  it("keeps the time, the sizes and unknown flags, and drops mbsync's U=", async () => {
    const { moved, outcome, names } = await move("cur/5.a,U=7,S=4,W=5:2,SXZ");
    expect(moved.file).toMatch(/\/cur\/1000000000\.[^,]+,S=4,W=5:2,SXZ$/);
    expect(fs.statSync(moved.file).mtimeMs).toBe(1e12);
    expect(outcome.done[0].to).toEqual({ folder: "To", mid: store.handleOf(names(".To/cur")[0]) });
    expect(names("cur")).toEqual([]);
  });

  it("leaves a file of the same name in the destination alone", async () => {
    const { disk } = await move("cur/5.a:2,S", { ".To/cur/5.a:2,S": "other" });
    expect(
      disk
        .messages(".To")
        .map(({ text }) => text)
        .sort(),
    ).toEqual(["other", "text"]);
  });

  it("translates keywords and teaches the destination those it lacks", async () => {
    const { moved, get, names } = await move("cur/5.a:2,Sabz", {
      "dovecot-keywords": "0 $Forwarded\n1 Work\n",
      ".To/dovecot-keywords": "0 Junk\n2 work\n",
    });
    expect([moved.flags, get(".To/dovecot-keywords")]).toEqual(["Sbc", "0 Junk\n2 work\n1 $Forwarded\n"]);
    expect(names(".To")).toEqual(["cur", "dovecot-keywords", "new", "tmp"]);
  });

  it("drops a keyword for which the destination has no letter left", async () => {
    const full = Array.from({ length: 26 }, (_, index) => `${index} k${index}\n`).join("");
    const { moved } = await move("cur/5.a:2,ab", {
      "dovecot-keywords": "0 new\n1 k25\n",
      ".To/dovecot-keywords": full,
    });
    expect(moved.flags).toBe("z");
  });

  it("keeps undefined letters only where they cannot take on a meaning", async () => {
    expect((await move("cur/5.a:2,Sa")).moved.flags).toBe("Sa");
    expect((await move("cur/5.a:2,Sa", { ".To/dovecot-keywords": "0 Junk\n" })).moved.flags).toBe("S");
  });

  it("breaks the lock of a dead process", async () => {
    const lock = `${spawnSync("true").pid}:${hostname()}`;
    const { moved } = await move("cur/5.a:2,b", { "dovecot-keywords": "1 Work\n", ".To/dovecot-uidlist.lock": lock });
    expect(moved.flags).toBe("a");
  });

  it("waits for the lock of a live one", async () => {
    const { workspace, maildir, put, at, names } = temporaryWorkspace();
    put("dovecot-keywords", "1 Work\n");
    put(".To/cur/0");
    put(".To/dovecot-uidlist.lock", `${process.pid}:${hostname()}`);
    const moving = store.moveMessages(workspace, inInbox(put("cur/1:2,b")), maildir.folder("To"));
    await new Promise((resolve) => setTimeout(resolve, 100));
    expect(names(".To")).toEqual(["cur", "dovecot-uidlist.lock"]);
    fs.rmSync(at(".To/dovecot-uidlist.lock"));
    expect((await moving).done).toHaveLength(1);
  });

  it("changes nothing when the message is there already", async () => {
    const { workspace, maildir, put, names } = temporaryWorkspace();
    const [message] = inInbox(put("new/1"));
    const { done } = await store.moveMessages(workspace, [message], maildir.folder(""));
    expect([done, names("new")]).toEqual([[{ from: message, to: message }], ["1"]]);
  });

  it("makes a missing new/, but moves nothing through a linked one", async () => {
    const { workspace, maildir, put, at, names } = temporaryWorkspace();
    for (const path of [".Bare/cur/0", ".Linked/cur/0", "../outside/0"]) put(path);
    fs.symlinkSync(at("../outside"), at(".Linked/new"));
    const messages = inInbox(put("new/1"));
    expect((await store.moveMessages(workspace, messages, maildir.folder("Linked"))).failed[0].error.kind).toBe(
      "forbidden",
    );
    await store.moveMessages(workspace, messages, maildir.folder("Bare"));
    expect([names(".Bare/new").length, names("../outside")]).toEqual([1, ["0"]]);
  });

  it("lets only one of two rivals have the message", async () => {
    const { workspace, maildir, put, disk } = temporaryWorkspace();
    for (const directory of [".A", ".B"]) disk.addFolder(directory);
    const messages = inInbox(put("cur/1:2,S"));
    const outcomes = await Promise.all(
      ["A", "B"].map((to) => store.moveMessages(workspace, messages, maildir.folder(to))),
    );
    expect(outcomes.flatMap(({ failed }) => failed.map(({ error }) => error.kind))).toEqual(["no_such_message"]);
    expect([...disk.messages(".A"), ...disk.messages(".B")]).toHaveLength(1);
  });
});

describe("staging", () => {
  const id = "0123456789abcdef";
  const append = ({ workspace, maildir }) =>
    store.appendStaged(workspace, id, { folder: maildir.folder(""), flags: "SD", received: new Date(1e12) });

  it("makes a message of chunks, some of them sent twice, even without tmp/ and cur/", async () => {
    const context = temporaryWorkspace();
    const { maildir, at, names, get } = context;
    for (const part of ["tmp", "cur"]) fs.rmdirSync(at(part));
    for (const [offset, text] of [
      [0, "ab"],
      [2, "cd"],
      [0, "ab"],
    ])
      store.stage(maildir, id, offset, Buffer.from(text));
    expect(store.readStaged(maildir, id, 1, 2)).toEqual({ data: Buffer.from("bc"), size: 4 });
    await append(context);

    const [name] = names("cur");
    expect(name).toMatch(/,S=4:2,DS$/);
    expect([get(`cur/${name}`), fs.statSync(at(`cur/${name}`)).mtimeMs, names("tmp")]).toEqual(["abcd", 1e12, []]);
    await expect(append(context)).rejects.toMatchObject({ kind: "no_such_message" });
  });

  it("refuses a gap", () => {
    const { maildir } = temporaryWorkspace();
    expect(() => store.stage(maildir, id, 1, Buffer.from("a"))).toThrow(/nothing is staged/);
    store.stage(maildir, id, 0, Buffer.from("a"));
    expect(() => store.stage(maildir, id, 2, Buffer.from("a"))).toThrow(/gap/);
  });

  it("caps one stage, all stages and their number", () => {
    const { maildir, put, at } = temporaryWorkspace();
    const resize = (stage, size) =>
      put(`tmp/jwebmail.stage.${stage}`) && fs.truncateSync(at(`tmp/jwebmail.stage.${stage}`), size);
    resize(id, MAX_STAGE_BYTES - 1);
    store.stage(maildir, id, MAX_STAGE_BYTES - 1, Buffer.from("a"));
    expect(() => store.stage(maildir, id, MAX_STAGE_BYTES, Buffer.from("a"))).toThrow(/one stage/);
    resize(id, MAX_STAGED_BYTES);
    expect(() => store.stage(maildir, "other", 0, Buffer.from("a"))).toThrow(/all stages/);
    store.discardStaged(maildir, id);
    for (let stage = 0; stage < MAX_STAGES; stage++) resize(stage, 0);
    expect(() => store.stage(maildir, id, 0, Buffer.from("a"))).toThrow(/all stages/);
  });

  it("clears its own files after 36 hours, and nobody else's", async () => {
    const { maildir, put, names } = temporaryWorkspace();
    put("tmp/1.delivery");
    put("tmp/jwebmail.deleted.1/cur/1");
    store.stage(maildir, id, 0, Buffer.from("a"));
    await store.clearScratch(maildir, Date.now() + 35 * 3600_000);
    expect(names("tmp")).toEqual(["1.delivery", `jwebmail.stage.${id}`]);
    await store.clearScratch(maildir, Date.now() + 37 * 3600_000);
    expect(names("tmp")).toEqual(["1.delivery"]);
  });
});
