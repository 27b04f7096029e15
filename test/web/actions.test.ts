import { rmSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { expect, test } from "vitest";
import { mail } from "../support/maildir.ts";
import { deliverOn, onDisk } from "../support/samples.ts";
import { refsOf, textsOf, useSite } from "./fixture.ts";

const fixture = useSite();
const notice = (page) => textsOf(page, "toast").join();
const undo = (client, page) => client.post("/undo", { job: /name="job" value="([^"]+)"/.exec(page.text)[1] });

const consent = (page) => ({ confirmed: /name="confirmed" value="([^"]+)"/.exec(page.text)[1] });

async function enterWithThree() {
  const files = ["One", "Two", "Three"].map((Subject, index) => deliverOn(fixture.maildir, 9 - index, { Subject }));
  fixture.maildir.addFolder(".Work");
  const client = await fixture.enter();
  return { client, files, mids: refsOf(await client.get("/home")) };
}

test("moves a selection, and back once", async () => {
  const { client, mids } = await enterWithThree();
  const moved = await client.post("/move", { mail: mids.slice(0, 2), from_folder: "", folder: "Work" });
  expect(notice(moved)).toBe("2 messages moved to Work. Undo");
  expect(onDisk(fixture.maildir, ".Work")).toEqual(["One", "Two"]);
  expect(notice(await undo(client, moved))).toBe("2 messages moved back.");
  expect(onDisk(fixture.maildir)).toEqual(["One", "Three", "Two"]);
  expect(notice(await undo(client, moved))).toContain("undone already");
});

test("another session cannot undo it", async () => {
  const { client, mids } = await enterWithThree();
  const moved = await client.post("/archive", { mail: mids });
  await undo(await fixture.enter(), moved);
  expect(onDisk(fixture.maildir)).toEqual([]);
});

test("marks and flags", async () => {
  const { client, mids } = await enterWithThree();
  await client.post("/mark/read", { page: mids.join(" ") });
  await client.post("/mark/flagged", { mail: mids.slice(0, 2) });
  await client.post("/mark/unread", { mail: mids[0] });
  await client.post("/mark/unflagged", { mail: mids[1] });
  expect(onDisk(fixture.maildir)).toEqual(["One F", "Three S", "Two S"]);
});

test("deletes to the Trash, and from there only after asking", async () => {
  const { client, mids } = await enterWithThree();
  await client.post("/delete", { mail: mids[0], confirmed: 1 });
  expect(onDisk(fixture.maildir, ".Trash")).toEqual(["One"]);
  const fields = { mail: refsOf(await client.get("/home/Trash")), from_folder: "Trash" };
  const question = await client.post("/delete", { ...fields, confirmed: 1 });
  expect(question.text).toContain("This message will be deleted forever.");
  expect(onDisk(fixture.maildir, ".Trash")).toEqual(["One"]);
  expect(notice(await client.post("/delete", { ...fields, ...consent(question) }))).toBe("1 message deleted forever.");
  expect(onDisk(fixture.maildir, ".Trash")).toEqual([]);
});

test.each([
  ["/delete", { all: 1, from_folder: "Trash" }],
  ["/folders/empty", { folder: "Trash" }],
  ["/folders/delete", { folder: "Trash" }],
])("%s asks again when more would go than was agreed to", async (path, fields) => {
  deliverOn(fixture.maildir, 1, { Subject: "Seen", directory: ".Trash" });
  const client = await fixture.enter();
  const question = await client.post(path, fields);
  deliverOn(fixture.maildir, 2, { Subject: "Unseen", directory: ".Trash" });
  const again = await client.post(path, { ...fields, ...consent(question) });
  expect(onDisk(fixture.maildir, ".Trash")).toEqual(["Seen", "Unseen"]);
  await client.post(path, { ...fields, ...consent(again) });
  expect(onDisk(fixture.maildir, ".Trash")).toEqual([]);
});

test.each(["row", "all"])("a conversation found in all folders leaves its replies in Sent (%s)", async (how) => {
  deliverOn(fixture.maildir, 1, { Subject: "Tea", "Message-ID": "<tea@x>" });
  deliverOn(fixture.maildir, 2, { Subject: "Re: Tea", References: "<tea@x>", directory: ".Sent" });
  const client = await fixture.enter();
  const mail = refsOf(await client.get("/home?search=tea&scope=all"));
  expect(mail).toEqual([expect.stringMatching(/\/Sent$/)]);
  await client.post("/archive", {
    search: "tea",
    scope: "all",
    threads: 1,
    ...(how === "all" ? { all: 1 } : { mail }),
  });
  expect(["", ".Sent", ".Archive"].map((name) => onDisk(fixture.maildir, name))).toEqual([[], ["Re: Tea"], ["Tea"]]);
});

test("a reply that came while its conversation was open is neither marked nor moved", async () => {
  deliverOn(fixture.maildir, 1, { Subject: "Tea", "Message-ID": "<tea@x>" });
  const client = await fixture.enter();
  const [mail] = refsOf(await client.get("/home"));
  const [, shown] = /name="shown" value="([^"]+)"/.exec((await client.get(`/read/${mail}`)).text);
  deliverOn(fixture.maildir, 2, { Subject: "Re: Tea", References: "<tea@x>" });
  await client.get(`/read/${mail}?unfold=${mail}`);
  await client.post("/archive", { mail, shown, threads: 1 });
  expect(onDisk(fixture.maildir)).toEqual(["Re: Tea"]);
});

test("reports what failed", async () => {
  const { client, mids, files } = await enterWithThree();
  expect((await client.post("/move", { mail: mids, folder: "Nowhere" })).status).toBe(404);
  expect((await client.post("/move", { mail: "nothing", folder: "Work" })).status).toBe(404);
  expect((await client.post("/move", { mail: mids })).status).toBe(400);
  expect(notice(await client.post("/archive", {}))).toBe("Select some messages first.");
  rmSync(files[0]);
  expect(notice(await client.post("/move", { mail: mids, folder: "Work" }))).toMatch(
    /^2 messages moved to Work\. 1 message could not be changed\. There is no such message\./,
  );
});

test("undo returns the results of a search to the folders they came from", async () => {
  deliverOn(fixture.maildir, 1, { Subject: "Tea there", directory: ".A.B c" });
  deliverOn(fixture.maildir, 2, { Subject: "Tea here" });
  const client = await fixture.enter();
  const junked = await client.post("/junk", { mail: refsOf(await client.get("/home?search=tea&scope=all")) });
  expect(onDisk(fixture.maildir, ".Junk")).toEqual(["Tea here", "Tea there"]);
  await undo(client, junked);
  expect([onDisk(fixture.maildir), onDisk(fixture.maildir, ".A.B c")]).toEqual([["Tea here"], ["Tea there"]]);
});

test("moves all 10,000 that match behind a progress page, and back", { timeout: 600_000 }, async () => {
  for (let count = 0; count < 10_000; count++) fixture.maildir.deliver(mail({ Subject: "Bulk" }), { flags: "S" });
  deliverOn(fixture.maildir, 1, { Subject: "Keep" });
  const client = await fixture.enter({ timeout: 300_000 });
  async function outcome(first) {
    expect(first.text).toMatch(/<progress max="10000"/);
    expect(first.headers.get("refresh")).toBe("1");
    let page = first;
    while (page.headers.has("refresh")) page = await pause(200).then(() => client.get(first.url));
    return page;
  }

  const archived = await outcome(await client.post("/archive", { all: 1, search: "bulk" }));
  expect(notice(archived)).toBe("10,000 messages moved to Archive. Undo");
  expect(onDisk(fixture.maildir)).toEqual(["Keep"]);
  rmSync(fixture.maildir.messages(".Archive")[0].file);
  expect(notice(await outcome(await undo(client, archived)))).toMatch(
    /^9,999 messages moved back\. 1 message could not/,
  );
  expect(fixture.maildir.messages()).toHaveLength(10_000);
});
