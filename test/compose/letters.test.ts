// Replies, forwards, drafts and identities, through the forms.
import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";
import { simpleParser } from "mailparser";
import { afterAll, afterEach, describe, expect, it } from "vitest";
import { mail } from "../support/maildir.ts";
import { fieldsOf, fileNamesOf, problemsOf, startDesk } from "./desk.ts";

const desk = await startDesk({ sending: { aliases: { "me@example.org": ["*@shop.example"] } } });
afterAll(() => desk.stop());
afterEach(() => {
  for (const { file } of [...desk.sent(), ...desk.drafts(), ...desk.trash()]) fs.rmSync(file);
});

const lastSent = () => simpleParser(desk.smtp.received.at(-1).data);
const flagsOf = (subject) => desk.site.maildir.messages().find(({ text }) => text.includes(subject)).flags;
const scratch = () => fs.readdirSync(join(desk.site.maildir.path, "tmp"));

function clearScratch() {
  for (const name of scratch()) fs.rmSync(join(desk.site.maildir.path, "tmp", name));
}

function multipart(subject, type, parts, headers = {}) {
  const body = `${parts.map((part) => `--b\n${part}\n`).join("")}--b--`;
  return mail({ Subject: subject, "Content-Type": `multipart/${type}; boundary=b`, ...headers, body });
}

describe("a link", () => {
  it("fills in the form", async () => {
    const page = await desk.user.get("/write?to=a@x.org&to=b@x.org&cc=c@x.org%0Ad@x.org&back_to=e@x.org&body=Hi");
    expect(fieldsOf(page)).toMatchObject({
      to: "a@x.org, b@x.org",
      cc: "c@x.org; d@x.org",
      back_to: "e@x.org",
      body: "Hi",
    });
  });

  it("may be a mailto URL", async () => {
    const mailto = "mailto:a+b@x.org?subject=Gr%C3%BC%C3%9Fe&from=boss@x.org";
    const page = await desk.user.get(`/write?${new URLSearchParams({ mailto })}`);
    expect(fieldsOf(page)).toMatchObject({ from: "me@example.org", to: "a+b@x.org", subject: "Grüße" });
  });
});

it("takes a plain form with only the documented fields, and keeps Bcc for Sent", async () => {
  await desk.user.post("/write", { bcc: "bo@example.org", subject: "Quiet", body: "Hi" });
  expect(desk.smtp.received.at(-1).to).toEqual(["bo@example.org"]);
  expect(desk.smtp.received.at(-1).data.toString()).not.toContain("bo@example.org");
  expect(desk.sent()).toMatchObject([{ flags: "S", text: expect.stringContaining("\nBcc: bo@example.org\n") }]);
  expect((await simpleParser(desk.sent()[0].text)).messageId).toBe((await lastSent()).messageId);
});

it("answers HTML mail to all, in its thread, and flags the original", async () => {
  const headers = {
    Cc: "Bo <bo@example.org>",
    "Reply-To": "desk@example.org",
    "Message-ID": "<2@x>",
    References: "<1@x>",
  };
  const html = { "Content-Type": "text/html", body: "<p>Lunch?</p><blockquote>Hungry</blockquote>" };
  const { mid } = await desk.receive(mail({ Subject: "Lunch", Date: "3 Mar 2025 12:00 +0000", ...headers, ...html }));
  await desk.write({}, `/write?reply_all=${mid}`);
  const sent = await lastSent();
  expect(desk.smtp.received.at(-1).to).toEqual(["desk@example.org", "bo@example.org"]);
  expect(sent).toMatchObject({ subject: "Re: Lunch", inReplyTo: "<2@x>", references: ["<1@x>", "<2@x>"] });
  expect(sent.text).toMatch(/^\n\nOn Mar \d, 2025.*, Ada Moss wrote:\n> Lunch\?\n(>\n)?>> Hungry\n$/);
  expect(flagsOf("Lunch")).toBe("R");
});

describe("a forward", () => {
  const original = (subject) =>
    multipart(subject, "mixed", [
      "\nSee the list.",
      "Content-Type: text/csv; charset=iso-8859-1\nContent-Disposition: attachment; filename=list.csv\nContent-Transfer-Encoding: base64\n\n/A0K/A==",
    ]);

  it("takes the text and the attachments along", async () => {
    const { mid } = await desk.receive(original("Inline"));
    await desk.write({ to: "bo@example.org" }, `/write?forward=${mid}`);
    const { subject, text, attachments } = await lastSent();
    expect(subject).toBe("Fwd: Inline");
    expect(text).toMatch(/Forwarded message.*\nFrom: Ada Moss <ada@example.org>\n(.+\n)+\nSee the list\./);
    expect(attachments).toMatchObject([{ filename: "list.csv", content: Buffer.from([0xfc, 13, 10, 0xfc]) }]);
    expect(attachments[0].headers.get("content-type").params.charset).toMatch(/8859-1|1252/);
    expect(flagsOf("Inline")).toBe("P");
  });

  it("of HTML mail takes its pictures along as attachments", async () => {
    const parts = [
      'Content-Type: text/html\n\n<p>Look</p><img src="cid:p">',
      "Content-Type: image/png\nContent-Disposition: inline\nContent-ID: <p>\n\npixels",
    ];
    const { mid } = await desk.receive(multipart("Picture", "related", parts));
    await desk.write({ to: "bo@example.org" }, `/write?forward=${mid}`);
    const { text, attachments } = await lastSent();
    expect(text).toContain("Look");
    expect(attachments).toMatchObject([
      { contentType: "image/png", contentDisposition: "attachment", content: Buffer.from("pixels") },
    ]);
  });

  it("as an attachment holds the whole message, also after a stay in Drafts", async () => {
    const { mid, file } = await desk.receive(original("A/B"));
    const draft = await desk.write({ to: "bo@example.org", action: "save" }, `/write?forward_attached=${mid}`);
    fs.rmSync(file);
    await desk.submit(draft);
    expect(fileNamesOf(draft)).toEqual(["A_B.eml"]);
    expect(desk.sent()[0].text).toContain("Content-Type: message/rfc822");
    expect(desk.sent()[0].text).toContain(original("A/B"));
  });
});

describe("a draft", () => {
  const bytes = [randomBytes(1_500_000), randomBytes(1_500_000), Buffer.alloc(0)];
  const attach = () => bytes.map((content) => new File([content], "same name.txt", { type: "text/plain" }));

  it("reopens as it was typed, days later, and is gone once it is sent", async () => {
    const { mid } = await desk.receive(mail({ Subject: "Plans", "Message-ID": "<plans@x>" }));
    const typed = {
      to: '"Müller, Jörg" <j@bücher.example>',
      cc: `half typed, ${"someone@example.org, ".repeat(20)}`,
      bcc: "bo@example.org",
      back_to: "desk@example.org",
      body: `\n  indented \n${"long ".repeat(300)}\n.\nFrom here\n-- \nMe`,
    };
    const page = await desk.write({ ...typed, attach: attach(), action: "save" }, `/write?reply=${mid}`);
    expect(fieldsOf(page)).toMatchObject({ ...typed, subject: "Re: Plans", in_reply_to: "plans@x" });
    expect(desk.drafts()).toMatchObject([{ flags: "DS" }]);
    expect(flagsOf("Plans")).toBe("");

    clearScratch();
    await desk.submit(page, { action: "save" });
    await desk.submit(page, { cc: "" });
    const sent = await lastSent();
    expect(sent.attachments.map(({ content }, place) => content.equals(bytes[place]))).toEqual([true, true, true]);
    expect(sent.inReplyTo).toBe("<plans@x>");
    expect(desk.smtp.received.at(-1).data.toString()).not.toMatch(/jwebmail/i);
    expect([desk.drafts(), scratch(), flagsOf("Plans")]).toEqual([[], [], "R"]);
  });

  it("has one copy, however often and from however old a form it is saved", async () => {
    const form = await desk.user.get("/write");
    const save = (body) => desk.submit(form, { body, action: "save" }, { follow: false });
    await Promise.all(["one", "two", "three"].map(save));
    await save("four");
    expect(desk.drafts()).toMatchObject([{ text: expect.stringContaining("four") }]);
  });

  it("loses an attachment by its button", async () => {
    const page = await desk.write({ attach: [new File(["a"], "a.txt"), new File(["b"], "b.txt")], action: "attach" });
    const remove = JSON.parse(fieldsOf(page).kept[0]).id;
    expect(fileNamesOf(await desk.submit(page, { remove, action: [] }))).toEqual(["b.txt"]);
  });

  it("goes to the Trash when it is discarded", async () => {
    const page = await desk.write({ body: "first", action: "save" });
    await desk.submit(page, { body: "second", action: "discard" });
    expect([desk.drafts(), desk.trash()]).toMatchObject([[], [{ text: expect.stringContaining("second") }]]);
  });

  it("of another program is replaced, and keeps its picture when it becomes plain text", async () => {
    const parts = [
      'Content-Type: text/html\n\n<b>Look</b><img src="cid:p">',
      "Content-Type: image/png; name=p.png\nContent-ID: <p>\n\npixels",
    ];
    const { mid } = await desk.receive(multipart("Foreign", "related", parts), { directory: ".Drafts", flags: "S" });
    const page = await desk.user.get(`/write?draft=${mid}&folder=Drafts`);
    expect(problemsOf(page)).toContain("becomes plain text");
    expect(fileNamesOf(await desk.submit(page, { action: "save" }))).toEqual(["p.png"]);
    expect(desk.drafts()).toMatchObject([{ text: expect.not.stringContaining("text/html") }]);
  });

  it("is never made of a message that was received", async () => {
    const { mid, file } = await desk.receive(mail({ Subject: "Keep me" }));
    await desk.write({ action: "save" }, `/write?draft=${mid}`);
    expect([fs.existsSync(file), desk.drafts().length]).toEqual([true, 1]);
  });
});

describe("identities", () => {
  const post = (fields) => desk.user.post("/settings/identities", fields);
  const shop = { id: "shop", name: "Läden, Inc.", address: "sales@shop.example", signature: "-- \r\nThe shop" };

  it("are refused an address that the admin did not grant", async () => {
    const page = await post({ ...shop, address: "boss@example.org" });
    expect([page.status, problemsOf(page)]).toEqual([
      403,
      expect.stringContaining("may not send as “boss@example.org”"),
    ]);
    expect(page.text).toContain("The shop");
  });

  it("answer what was written to them, and sign above the quote", async () => {
    await post(shop);
    const { mid } = await desk.receive(mail({ Subject: "Order", To: "Sales@shop.example, me@example.org, bo@x.org" }));
    await desk.write({}, `/write?reply_all=${mid}`);
    const { from, text } = await lastSent();
    expect(from.value).toEqual([{ name: "Läden, Inc.", address: "sales@shop.example" }]);
    expect(desk.smtp.received.at(-1)).toMatchObject({
      from: "sales@shop.example",
      to: ["ada@example.org", "bo@x.org"],
    });
    expect(text).toMatch(/^\n\n-- \nThe shop\n\nOn /);
  });

  it("have a default, and can be deleted", async () => {
    const sender = async () => fieldsOf(await desk.user.get("/write")).from;
    await post({ ...shop, action: "default" });
    expect(await sender()).toBe('"Läden, Inc." <sales@shop.example>');
    await post({ id: "shop", action: "delete" });
    expect(await sender()).toBe("me@example.org");
  });
});
