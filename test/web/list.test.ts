import { expect, test } from "vitest";
import { mail } from "../support/maildir.ts";
import { deliverOn, multipart, textPart } from "../support/samples.ts";
import { refsOf, textsOf, useSite } from "./fixture.ts";

const fixture = useSite({ config: { site: { admin_contact: "postmaster@example.org" } } });

function deliverThree() {
  deliverOn(fixture.maildir, 1, { Subject: "beans", From: "Cleo <c@example.org>", body: "x".repeat(3000) });
  deliverOn(fixture.maildir, 2, { Subject: "Re: Carrots", From: "ada <a@example.org>", body: "x".repeat(9000) });
  deliverOn(fixture.maildir, 3, { Subject: "Apples", From: "Ben <b@example.org>", body: "A quince." });
}

test("sorts both ways by date, sender, subject and size, and pages", async () => {
  deliverThree();
  const client = await fixture.enter();
  const subjects = async (query) => textsOf(await client.get(`/home?${query}`), "subject");
  const ascending = {
    date: ["beans", "Re: Carrots", "Apples"],
    sender: ["Re: Carrots", "Apples", "beans"],
    subject: ["Apples", "beans", "Re: Carrots"],
    size: ["Apples", "beans", "Re: Carrots"],
  };
  for (const [sort, expected] of Object.entries(ascending)) {
    expect(await subjects(`sort=${sort}`)).toEqual(expected);
    expect(await subjects(`sort=!${sort}`)).toEqual(expected.toReversed());
  }
  expect(await subjects("")).toEqual(ascending.date.toReversed());
  expect(await subjects("page_size=2&start=2")).toEqual(["beans"]);
  expect(textsOf(await client.get("/home?page_size=2&start=40"), "range")).toEqual(["3–3 of 3"]);
});

test("searches this folder or all of them, and explains what it could not use", async () => {
  deliverThree();
  deliverOn(fixture.maildir, 4, { Subject: "Jelly", body: "Quince again.", directory: ".Recipes" });
  const client = await fixture.enter();
  expect(textsOf(await client.get("/home?search=quince"), "subject")).toEqual(["Apples"]);
  expect(textsOf(await client.get("/home/Recipes?search=quince"), "subject")).toEqual(["Jelly"]);
  const everywhere = await client.get("/home?search=quince&scope=all");
  expect(textsOf(everywhere, "subject")).toEqual(["Recipes Jelly", "Inbox Apples"]);
  expect(everywhere.text).toContain("<mark>Quince</mark> again.");
  expect(textsOf(await client.get("/home?search=before:soon"), "strip")).toEqual([
    "“before:soon” needs a date such as 2024-01-31.",
  ]);
  for (const search of ['"', "((", "-", "a OR", "\0", "%", "' OR 1=1 --", "in:", "*"]) {
    expect((await client.get(`/home?${new URLSearchParams({ search })}`)).status).toBe(200);
  }
});

test("names a conversation's people once each, and keeps right-to-left names in their order", async () => {
  const senders = ["Field, Ben <ben@example.net>", "נועה לוי <noa@example.org>", "Ben Field <ben@example.org>"];
  for (const [i, From] of senders.entries()) {
    deliverOn(fixture.maildir, i + 1, { From: From.replace(/(.*) </, '"$1" <'), References: "<root@x>", flags: "S" });
  }
  const client = await fixture.enter();
  expect(textsOf(await client.get("/home"), "people")).toEqual(["Ben, \u2068נועה\u2069 3"]);
});

test("answers bad input with its status and cause", async () => {
  deliverThree();
  const client = await fixture.enter();
  const [mid] = refsOf(await client.get("/home"));
  for (const [path, status, cause] of [
    ["/home/Nowhere", 404, "no such folder"],
    ["/home/..%2F..%2Fetc", 404, "no such folder"],
    ["/read/nothing", 404, "no such message"],
    [`/read/${mid}?folder=Nowhere`, 404, "no such folder"],
    [`/raw/${mid}?path=7`, 404, "no such part"],
    [`/frame/${mid}?path=1`, 404, "no such part"],
    [`/zip/${mid}`, 404, "no such part"],
    ["/nothing", 404, "no page"],
    ["/home?sort=colour", 400, "“sort”"],
    ["/home?start=-1", 400, "“start”"],
    ["/home?page_size=501", 400, "“page_size”"],
    [`/home?search=${"a".repeat(2001)}`, 400, "“search”"],
    ["/home?search=a&search=b", 400, "“search”"],
    [`/raw/${mid}?path=../x`, 400, "“path”"],
    ["/home/%E0%A4", 400, "malformed"],
  ]) {
    const answer = await client.get(path);
    expect([path, answer.status]).toEqual([path, status]);
    expect(answer.text).toContain(cause);
  }
});

test("broken messages leave their folder usable, and open", async () => {
  for (const content of ["", "\0\xff\xfe".repeat(500), "Content-Type: multipart/mixed\n\n--", "Date: never\n"]) {
    fixture.maildir.deliver(Buffer.from(content, "latin1"));
  }
  fixture.maildir.deliver(mail({ Subject: "Fine" }));
  const client = await fixture.enter();
  const list = await client.get("/home");
  expect(textsOf(list, "subject").sort()).toEqual([...Array(4).fill("(no subject)"), "Fine"]);
  for (const mid of refsOf(list)) expect((await client.get(`/read/${mid}`)).status).toBe(200);
});

test("a long conversation bundles the read messages in its middle", async () => {
  for (let day = 1; day <= 9; day++) deliverOn(fixture.maildir, day, { References: "<root@x>", flags: "S" });
  const client = await fixture.enter();
  const page = await client.get(`/read/${refsOf(await client.get("/home"))[0]}`);
  expect(textsOf(page, "message")).toHaveLength(9);
  expect(textsOf(page, "earlier")).toEqual([expect.stringMatching(/^6 more messages/)]);
});

test("a message past a limit says so and offers its download", async () => {
  deliverOn(fixture.maildir, 1, { part: multipart("mixed", Array(51).fill(textPart("text/html", "<p>Piece</p>"))) });
  const client = await fixture.enter();
  const page = await client.get(`/read/${refsOf(await client.get("/home"))[0]}`);
  expect(page.text.match(/<iframe/g)).toHaveLength(50);
  expect(textsOf(page, "problem")).toEqual(["This message has too many parts to show them all. Download as .eml"]);
});

test("what senders and users write stays text", async () => {
  const markup = `<i x="'">&amp;`;
  const directory = '.<i x="&-">?#%';
  deliverOn(fixture.maildir, 1, { Subject: markup, From: `"<i>" <a@example.org>`, body: markup, directory });
  const client = await fixture.enter();
  const [, path] = /href="([^"]*)" data-folder="&lt;/.exec((await client.get("/home")).text);
  const list = await client.get(`${path}?${new URLSearchParams({ search: markup })}`);
  const [, link] = /href="(\/read[^"]*)"/.exec(list.text);
  const page = await client.get(link.replaceAll("&amp;", "&"));
  expect(textsOf(page, "text")).toEqual([markup]);
  expect(list.text + page.text).not.toMatch(/<i[ >]/);
});

test("takes the language from the URL, then the settings, then the browser", async () => {
  const client = await fixture.enter();
  const language = async (path, accepted) =>
    /<html lang="(\w+)"/.exec((await client.get(path, { headers: { "accept-language": accepted } })).text)[1];
  expect(await language("/home", "nl, de-AT;q=0.8, en;q=0.5")).toBe("de");
  expect(await language("/home", "ja")).toBe("en");
  await client.post("/settings", { language: "fr", time_zone: "", theme: "auto", page_size: 50 });
  expect(await language("/home", "de")).toBe("fr");
  expect(await language("/es/home", "de")).toBe("es");
  expect((await client.get("/de/home")).text).toContain('href="/de/settings"');
});

test("names the admin on the about page, and shows the quota", async () => {
  deliverThree();
  fixture.maildir.writeFile("maildirsize", "5000000S\n2500000 3\n");
  const client = await fixture.enter();
  expect((await client.get("/about")).text).toContain('href="mailto:postmaster@example.org"');
  expect(textsOf(await client.get("/home"), "quota")).toEqual(["2.5 MB of 5 MB used"]);
});

test("assets are hashed and cached for good, and pages are not cached", async () => {
  const client = await fixture.enter();
  const page = await client.get("/home");
  expect(page.headers.get("cache-control")).toBe("no-store");
  expect(page.headers.get("content-security-policy")).toMatch(/^default-src 'self';(?!.*unsafe)/);
  const manifest = JSON.parse((await client.get("/manifest.webmanifest")).text);
  const assets = new Set([...page.text.match(/\/assets\/[\w.-]+/g), ...manifest.icons.map(({ src }) => src)]);
  expect(assets.size).toBe(5);
  for (const asset of assets) {
    expect(asset).toMatch(/-\w{8}\.\w+$/);
    expect((await client.get(asset)).headers.get("cache-control")).toBe("public, max-age=31536000, immutable");
  }
});
