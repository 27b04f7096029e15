// Whatever goes wrong, the form comes back with the cause, the text and the attachments.
import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { request as httpRequest } from "node:http";
import { join } from "node:path";
import { simpleParser } from "mailparser";
import { afterAll, afterEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { ProtocolError } from "#protocol";
import { visitor } from "../support/site.ts";
import { fieldsOf, fileNamesOf, problemsOf, startDesk } from "./desk.ts";

const BYTES = randomBytes(300_000);
const BODY = "\nLiebe Grüße,\n</textarea> & so on";
const letter = (changes) => ({
  to: "ada@example.org",
  subject: 'A "plan"',
  body: BODY,
  attach: new File([BYTES], "Übersicht.pdf"),
  ...changes,
});

const desk = await startDesk({ sending: { max_attachments_mb: 1, max_recipients: 5 } });
afterAll(() => desk.stop());
afterEach(() => {
  vi.restoreAllMocks();
  desk.smtp.received.length = 0;
  desk.smtp.beforeAccepting = undefined;
  for (const { file } of [...desk.sent(), ...desk.drafts()]) fs.rmSync(file);
});

function expectBack(page, status, cause) {
  expect(problemsOf(page)).toMatch(cause);
  expect(page.status).toBe(status);
  expect(fieldsOf(page)).toMatchObject({ subject: 'A "plan"', body: BODY });
  expect(fileNamesOf(page)).toEqual(["Übersicht.pdf"]);
}

/** Sends the form that came back, without choosing the file again. */
async function expectSecondTryArrives(page, changes = {}) {
  expect(desk.smtp.received).toEqual([]);
  expect(await desk.submit(page, changes, { follow: false })).toMatchObject({ status: 303 });
  expect(desk.smtp.received).toHaveLength(1);
  const { text, attachments } = await simpleParser(desk.smtp.received[0].data);
  expect(text).toBe(BODY);
  expect(attachments.map(({ content }) => content.equals(BYTES))).toEqual([true]);
  expect(desk.sent()).toHaveLength(1);
}

function fillMailbox() {
  const file = join(desk.site.maildir.path, "maildirsize");
  fs.writeFileSync(file, "1000S\n0 0\n");
  const { uid, gid } = fs.statSync(desk.site.maildir.path);
  fs.chownSync(file, uid, gid);
  const makeRoom = () => fs.rmSync(file, { force: true });
  onTestFinished(makeRoom);
  return makeRoom;
}

describe("the form comes back after", () => {
  it.each([
    ["a bad address", { cc: "bo@example.org, cy@" }, 400, "“cy@” is not a valid email address"],
    ["a bad Reply-To", { back_to: "me" }, 400, "“me” is not a valid"],
    ["no recipient", { to: " " }, 400, "at least one recipient"],
    ["too many recipients", { bcc: [..."abcde"].map((name) => `${name}@example.org`).join() }, 400, "has 6 recipients"],
    ["a sender that is not allowed", { from: "boss@example.org" }, 400, "may not send as “boss@example.org”"],
    ["a refused recipient", { to: "unknown@example.org" }, 422, "unknown@example.org (550 No such user here)"],
    ["a recipient who is put off", { to: "later@example.org" }, 422, "later@example.org (450 Mailbox busy)"],
    ["a stale token", { _csrf: "stale" }, 403, "out of date"],
  ])("%s", async (_, mistake, status, cause) => {
    const page = await desk.write(letter(mistake));
    expectBack(page, status, cause);
    await expectSecondTryArrives(page, { to: "ada@example.org", cc: "", bcc: "", back_to: "" });
  });

  it.each([
    [[554, "Looks like spam"], 422, "refused the message (554 Looks like spam)"],
    [[451, "Queue is full"], 502, "cannot take the message right now (451 Queue is full)"],
  ])("the answer %j to the message", async (objection, status, cause) => {
    desk.smtp.beforeAccepting = () => objection;
    const page = await desk.write(letter());
    expectBack(page, status, cause);
    desk.smtp.beforeAccepting = undefined;
    await expectSecondTryArrives(page);
  });

  it("a dead mail server", async () => {
    await desk.smtp.stop();
    const page = await desk.write(letter());
    await desk.smtp.start();
    expectBack(page, 502, /cannot be reached .*ECONNREFUSED/);
    await expectSecondTryArrives(page);
  });

  it("an oversized file", async () => {
    const attach = [new File([Buffer.alloc(3_000_000)], "film.mp4"), letter().attach];
    const page = await desk.write(letter({ attach }));
    expectBack(page, 413, "“film.mp4” was not attached. The attachments are too large: the limit is 1 MB");
    await expectSecondTryArrives(page);
  });

  it("a text that is too long", async () => {
    const page = await desk.write(letter({ body: "x".repeat(4_000_001) }));
    expect([page.status, problemsOf(page)]).toEqual([413, expect.stringContaining("longer than 4 MB")]);
    expect(fieldsOf(page).body).toHaveLength(4_000_001);
    await expectSecondTryArrives(page, { body: BODY });
  });

  it("a full quota", async () => {
    const makeRoom = fillMailbox();
    const page = await desk.write(letter({ action: "save" }));
    expectBack(page, 507, "Your mailbox is full");
    makeRoom();
    await expectSecondTryArrives(page);
  });

  it("an expired login, even twice", async () => {
    const form = await desk.user.get("/write");
    await desk.user.post("/logout");
    const first = await desk.submit(form, letter());
    expectBack(first, 401, "login has expired");
    const second = await desk.submit(first);
    expectBack(second, 401, "login has expired");
    await desk.user.logIn();
    await expectSecondTryArrives(second);
  });

  it("a mail side that is down", async () => {
    const form = await desk.user.get("/write");
    const call = () => Promise.reject(new ProtocolError("unavailable", "down"));
    vi.spyOn(desk.site.pool, "mailbox").mockReturnValue({ call });
    const page = await desk.submit(form, letter());
    expectBack(page, 503, "not answering");
    vi.restoreAllMocks();
    await expectSecondTryArrives(page);
  });

  it("an attachment that has been cleared away", async () => {
    const page = await desk.write(letter({ action: "attach" }));
    const scratch = join(desk.site.maildir.path, "tmp");
    for (const name of fs.readdirSync(scratch)) fs.rmSync(join(scratch, name));
    expectBack(await desk.submit(page), 409, "no longer on the server: Übersicht.pdf");
    expect(desk.smtp.received).toEqual([]);
  });

  it("the hourly limit, against which failures do not count", async () => {
    const limited = await startDesk({ sending: { recipients_per_hour: 3 } });
    onTestFinished(limited.stop);
    await limited.write(letter({ to: "unknown@example.org, unknown2@example.org" }));
    await limited.write(letter({ to: "a@example.org, b@example.org" }));
    expectBack(await limited.write(letter({ to: "c@example.org, d@example.org" })), 429, "3 recipients an hour");
    await limited.write(letter({ to: "e@example.org" }));
    expect(limited.smtp.received.flatMap(({ to }) => to.map(([letter]) => letter))).toEqual(["a", "b", "e"]);
  });
});

describe("a form without a login", () => {
  const signedOut = () => visitor(desk.site.url);
  const START = '--b\r\nContent-Disposition: form-data; name="body"\r\n';
  const headers = { "content-type": "multipart/form-data; boundary=b" };

  it("gets a carried file back once, however often it names it", async () => {
    const file = { id: "a".repeat(16), name: "a.txt", type: "text/plain", size: 3 };
    const kept = Array(50).fill(JSON.stringify(file));
    const page = await signedOut().post("/write", { kept, carried: `${file.id}:YWJj` });
    expect(fieldsOf(page).carried).toBe(`${file.id}:YWJj`);
  });

  it("has the room of a plain form while four others are being read", async () => {
    const post = (length) => signedOut().post("/write", letter({ body: "x".repeat(length) }));
    expect(fieldsOf(await post(1_100_000)).body).toHaveLength(1_100_000);
    const slowForms = [];
    onTestFinished(() => {
      for (const slow of slowForms) slow.destroy();
    });
    const afterOneMoreSlowForm = async () => {
      const slow = httpRequest(`${desk.site.url}/write`, { method: "POST", headers }).on("error", () => {});
      slow.write(START);
      slowForms.push(slow);
      return problemsOf(await post(1));
    };
    await expect.poll(afterOneMoreSlowForm).toContain("choose the file again");
    expect(fieldsOf(await post(1_000_000)).body).toHaveLength(1_000_000);
    expect((await post(1_100_000)).status).toBe(413);
  });

  it("may hold no JSON part, whose size would go uncounted", async () => {
    const body = `${START}Content-Type: application/json\r\n\r\n{"a":"b"}\r\n--b--\r\n`;
    expect((await signedOut().get("/write", { method: "POST", headers, body })).status).toBe(400);
  });
});

it("says who did not get a message, and offers it again for them alone", async () => {
  const page = await desk.write(letter({ cc: "Bo <unknown@example.org>, cy@example.org" }));
  expectBack(
    page,
    200,
    "did not get the message: unknown@example.org (550 No such user here). It was sent to all the others",
  );
  expect(fieldsOf(page).cc).toBe("Bo <unknown@example.org>");
  expect(fieldsOf(page).to).toBeUndefined();
  expect(desk.smtp.received.splice(0)).toMatchObject([{ to: ["ada@example.org", "cy@example.org"] }]);
  fs.rmSync(desk.sent()[0].file);
  await expectSecondTryArrives(page, { cc: "bo@example.org" });
  expect(desk.drafts()).toEqual([]);
});

it("says that a message went out although Sent has no copy", async () => {
  fillMailbox();
  const form = await desk.user.get("/write");
  for (const _attempt of ["first", "reload"]) {
    const page = await desk.submit(form, letter());
    expect(problemsOf(page)).toMatch(
      /^Your message was sent, but its copy could not be saved in Sent. Your mailbox is full/,
    );
    expect(page.text).toContain("Liebe Grüße");
  }
  expect(desk.smtp.received).toHaveLength(1);
  expect(desk.sent()).toEqual([]);
});

it("sends once on a double click and a reload, but again once the text differs", async () => {
  const form = await desk.user.get("/write");
  const press = (changes) => desk.submit(form, letter(changes), { follow: false });
  const answers = [...(await Promise.all([press(), press(), press()])), await press()];
  expect(answers.map(({ status }) => status)).toEqual([303, 303, 303, 303]);
  expect([desk.smtp.received.length, desk.sent().length]).toEqual([1, 1]);
  await press({ body: "Another thought" });
  expect(desk.smtp.received).toHaveLength(2);
});

it("does not repeat on a reload what the server may have sent", async () => {
  const form = await desk.user.get("/write");
  desk.smtp.beforeAccepting = desk.smtp.hangUp;
  expectBack(await desk.submit(form, letter()), 502, "may have been sent");
  desk.smtp.received.length = 0;
  desk.smtp.beforeAccepting = undefined;
  const page = await desk.submit(form, letter());
  expectBack(page, 409, "Look in Sent");
  await expectSecondTryArrives(page);
});

it("makes no header of a line break in any field", async () => {
  const evil = "x\r\nX-Evil: 1\r\n\r\n";
  const kept = JSON.parse(fieldsOf(await desk.write(letter({ action: "attach" }))).kept);
  await desk.write({
    to: '"A\u2028X-Evil: 1" <ada@example.org>\r\nX-Evil: bo@example.org',
    back_to: "me@example.org\nX-Evil: cy@example.org",
    ...{ subject: evil, in_reply_to: evil, references: evil },
    kept: JSON.stringify({ ...kept, name: evil, type: `text/plain${evil}` }),
  });
  for (const text of [desk.smtp.received[0].data.toString(), desk.sent()[0].text])
    expect(text).not.toMatch(/^X-Evil/im);
});
