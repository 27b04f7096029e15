import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mail } from "../support/maildir.ts";
import { lacks } from "../support/needs.ts";
import { deliverOn, filePart, multipart, onDisk, textPart } from "../support/samples.ts";
import { refsOf, textsOf, useSite } from "./fixture.ts";

const fixture = useSite();
const LARGE = randomBytes(2_500_000);
const headersOf = ({ headers }) => [headers.get("content-type"), headers.get("content-disposition")];

async function enterWithFiles() {
  const part = multipart("mixed", [
    textPart("text/plain", "See these."),
    filePart("Maße.pdf", "application/octet-stream", LARGE),
    filePart("../page.html", "text/html", "<script>alert(1)</script>"),
    filePart("code.js", "text/javascript", "alert(1)"),
    filePart("MASSE\u202e.PDF", "application/pdf", ""),
    filePart("CODE.js", "text/plain", "twin"),
  ]);
  const file = deliverOn(fixture.maildir, 1, { Subject: "Plans: a/b", part });
  const client = await fixture.enter();
  return { client, file, mid: refsOf(await client.get("/home"))[0] };
}

test("gives parts their name, type and exact bytes, and lets none run as ours", async () => {
  const { client, file, mid } = await enterWithFiles();
  const pdf = await client.get(`/raw/${mid}?path=2`);
  expect(headersOf(pdf)).toEqual([
    "application/pdf",
    `attachment; filename="Ma_e.pdf"; filename*=UTF-8''Ma%C3%9Fe.pdf`,
  ]);
  expect(pdf.bytes.equals(LARGE)).toBe(true);
  expect((await client.get(`/raw/${mid}?path=5`)).bytes).toHaveLength(0);

  const html = await client.get(`/raw/${mid}?path=3&inline=1`);
  expect(headersOf(html)).toEqual([expect.stringMatching(/^text\/plain/), 'inline; filename="page.html"']);
  expect(html.headers.get("content-security-policy")).toMatch(/default-src 'none'.*sandbox$/);
  expect(headersOf(await client.get(`/raw/${mid}?path=4`))[0]).toBe("application/octet-stream");

  const whole = await client.get(`/raw/${mid}`);
  expect(headersOf(whole)).toEqual(["message/rfc822", 'attachment; filename="Plans_ a_b.eml"']);
  expect(whole.bytes.equals(readFileSync(file))).toBe(true);
  expect(headersOf(await client.get(`/raw/${mid}?inline=1`))[0]).toMatch(/^text\/plain/);
});

test("serves ranges", async () => {
  const { client, mid } = await enterWithFiles();
  const ranged = (range) => client.get(`/raw/${mid}?path=2`, { headers: { range } });
  for (const [range, start, end] of [
    ["0-9", 0, 10],
    ["1000000-2200000", 1_000_000, 2_200_001],
    ["-5", 2_499_995, 2_500_000],
  ]) {
    const answer = await ranged(`bytes=${range}`);
    expect([answer.status, answer.headers.get("content-range")]).toEqual([206, `bytes ${start}-${end - 1}/2500000`]);
    expect(answer.bytes.equals(LARGE.subarray(start, end))).toBe(true);
  }
  expect((await ranged("bytes=2500000-")).status).toBe(416);
});

test.skipIf(lacks({ packages: { unzip: "unzip" } }))(
  "zips all attachments under distinct, harmless names",
  async () => {
    const { client, mid } = await enterWithFiles();
    const archive = join(fixture.maildir.home, "files.zip");
    writeFileSync(archive, (await client.get(`/zip/${mid}`)).bytes);
    const unzip = (...args) =>
      execFileSync("unzip", args, { env: { ...process.env, LC_ALL: "C.UTF-8" }, maxBuffer: 1e7 });
    const names = unzip("-Z1", archive).toString().trim().split("\n");
    expect(names).toEqual(["Maße.pdf", "page.html", "code.js", "MASSE.PDF", "CODE (2).js"]);
    expect(unzip("-p", archive, "Ma*.pdf").equals(LARGE)).toBe(true);
  },
);

test("an export, imported again, gives the same messages with their flags", async () => {
  deliverOn(fixture.maildir, 1, { Subject: "First", body: "From the start\n>From here", flags: "FS" });
  deliverOn(fixture.maildir, 2, { Subject: "Second", part: filePart("big.bin", "application/x-big", LARGE) });
  fixture.maildir.addFolder(".Copy");
  const client = await fixture.enter();
  const exported = await client.get("/export");
  expect(headersOf(exported)).toEqual(["application/mbox", 'attachment; filename="Inbox.mbox"']);

  const imported = await client.post("/import?folder=Copy", { file: new File([exported.bytes], "Inbox.mbox") });
  expect(textsOf(imported, "toast")).toEqual(["2 messages imported into Copy."]);
  expect(onDisk(fixture.maildir, ".Copy")).toEqual(["First FS", "Second"]);
  const contents = (directory) =>
    fixture.maildir
      .messages(directory)
      .map(({ text }) => text)
      .sort();
  expect(contents(".Copy")).toEqual(contents(""));
});

test("an export goes on past a file that may not be read, and says so in its place", async () => {
  chmodSync(deliverOn(fixture.maildir, 1, { Subject: "Locked" }), 0);
  deliverOn(fixture.maildir, 2, { Subject: "Open" });
  const { text } = await (await fixture.enter()).get("/export");
  expect(text).toMatch(/could not be exported.*Subject: Open/s);
});

test("an import goes on past a file that is not mail, and says where a full mailbox stopped it", async () => {
  const client = await fixture.enter();
  const message = (Subject, body) => new File([mail({ Subject, body })], "message.eml");
  const mixed = await client.post("/import", {
    file: [new File([Buffer.alloc(3e6, 1)], "photo.jpg"), message("Good")],
  });
  expect(textsOf(mixed, "toast")).toEqual([
    "1 message imported into Inbox. “photo.jpg” is neither a message nor an mbox.",
  ]);

  fixture.maildir.writeFile("maildirsize", "10000S\n100 1\n");
  const huge = "x\n".repeat(2e6);
  const full = await client.post("/import", {
    file: [message("Small"), message("Huge", huge), message("Later", huge)],
  });
  expect(textsOf(full, "toast").join()).toMatch(/^1 message imported into Inbox\. Then .* stop\. Your mailbox is full/);
  expect(onDisk(fixture.maildir).map((line) => line.split(" ")[0])).toEqual(["Good", "Small"]);
});
