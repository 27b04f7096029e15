import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { INBOX, temporaryIndex } from "../../test/support/mail-index.ts";
import { mail } from "../../test/support/maildir.ts";

const multipart = (...parts) => ({
  "Content-Type": "multipart/mixed; boundary=b",
  body: `${parts.map((part) => `--b\n${part}\n`).join("")}--b--`,
});

function sampleIndex() {
  const sample = temporaryIndex();
  const { deliver } = sample;
  deliver("people", { From: "Zoë <zoe.king@mail.example.net>", Cc: "carl@x.org", Bcc: "hidden@x.org", flags: "FS" });
  deliver("unspaced", { body: "明日は東京で会議です。我们在北京开会 서울에서 ฉันรักภาษาไทยมาก" });
  deliver("html", { "Content-Type": "text/html", body: "<style>.unseen{}</style><p>Gr&uuml;&szlig;e <b>fe</b>tt</p>" });
  deliver("file", multipart('Content-Type: application/pdf; name="Tax_Report-2019.pdf"\n\n%PDF'));
  deliver("forward", multipart(`Content-Type: message/rfc822\n\n${mail({ Subject: "inner", body: "nested" })}`));
  deliver("filed", { directory: ".Work", body: "nested" });
  deliver("binned", { directory: ".Trash", body: "nested" });
  sample.disk.deliver(gzipSync(mail({ Subject: "packed", body: "squeezed" })), { flags: "S" });
  return sample;
}

test("finds what a reader can see", async () => {
  const { subjects } = sampleIndex();
  const expected = {
    ...{ ZOE: "people", "zoe.king@mail.example.net": "people", "from:king": "people", "from:example.net": "people" },
    ...{ "cc:carl": "people", "to:carl": "", "to:hidden": "people", "is:flagged": "people" },
    ...{ 東京: "unspaced", 京東: "", 北京: "unspaced", 서울: "unspaced", ภาษาไทย: "unspaced" },
    ...{ grusse: "html", fett: "html", unseen: "", "body:html": "", squee: "packed", '"squee"': "" },
    ...{ "filename:pdf": "file", report: "file", "has:attachment -inner": "file", nested: "forward" },
    ...{ "nested in:anywhere": "binned filed forward", "in:trash": "binned", "is:read -packed": "people" },
    ...{ "nested OR in:work": "filed forward" },
    ...{ "after:2020-01-02": "packed", "older_than:1y smaller:1": "", "newer_than:1d": "packed" },
  };
  const found = {};
  for (const search of Object.keys(expected)) found[search] = (await subjects({ search })).join(" ");
  expect(found).toEqual(expected);
});

test("a compressed file that cannot be unpacked counts with its stored size", async () => {
  const { disk, index } = temporaryIndex();
  disk.deliver(Buffer.from("28b52ffd00000000", "hex"));
  expect(await index.count({ folder: "" })).toEqual({ byte_size: 8, total_mails: 1, unread_mails: 1 });
});

test("all folders means all but Trash and Junk", async () => {
  expect(await sampleIndex().subjects({ folder: null, search: "nested" })).toEqual(["filed", "forward"]);
});

test("a word is counted and listed in full, whether it is recent or not", async () => {
  const { deliver, index } = temporaryIndex();
  for (let i = 0; i < 200; i++) deliver(`m${i}`, { body: i < 20 ? "early all" : "all", References: `<t${i >> 1}@x>` });
  async function found(search) {
    const { total, rows } = await index.page({ query: { ...INBOX, search, threads: true }, start: 1, count: 1 });
    return [total, rows[0].subject];
  }
  expect([...(await found("all")), ...(await found("early"))]).toEqual([100, "m197", 10, "m17"]);
});

test("any string is a search", async () => {
  const { page, log } = sampleIndex();
  const piece = fc.constantFrom(..."()\"*-:^+{}'\0 ", " OR ", "NEAR", "from:", "in:", "larger:", "a", "before:1000");
  const search = fc.string({
    unit: fc.oneof(piece, piece, fc.string({ unit: "binary", maxLength: 2 })),
    maxLength: 30,
  });
  const extremes = [["a OR -b ".repeat(100)], [`${"-(a OR ".repeat(19)}b`], ["語".repeat(400)], ["\ud800x"]];
  const property = fc.asyncProperty(search, async (text) => {
    expect((await page({ search: text, threads: true })).total).toBeGreaterThanOrEqual(0);
  });
  await fc.assert(property, { seed: 2, numRuns: 1000, examples: extremes });
  expect(log).toEqual([]);
});

test("marks the words in the subject, and in a snippet from deep in the text", async () => {
  const { deliver, page } = temporaryIndex();
  deliver("Die Brücke", { body: `${"Lange Vorrede.\n".repeat(200)}Wir treffen uns an der BRÜCKE um acht.` });
  const [row] = (await page({ search: "brucke" })).rows;
  expect(row.subject_marks).toEqual([[4, 10]]);
  expect(row.preview).toMatch(/^….*an der BRÜCKE um acht\.$/);
  expect(row.preview_marks.map(([start, end]) => row.preview.slice(start, end))).toEqual(["BRÜCKE"]);
});

test("sorts without regard to case, accents and reply prefixes, and a future date as the arrival", async () => {
  const { deliver, subjects } = temporaryIndex();
  deliver("cherry", { Date: "1 Jan 2099 00:00 +0000" });
  deliver("AW: Re[2]: Banana");
  deliver("Äpfel", { Date: "1 Jan 1999 00:00 +0000" });
  expect(await subjects({ sort_by: "subject" })).toEqual(["Äpfel", "AW: Re[2]: Banana", "cherry"]);
  expect(await subjects({ sort_by: "date" })).toEqual(["Äpfel", "cherry", "AW: Re[2]: Banana"]);
});

test("a message that was just read keeps its neighbours among the unread", async () => {
  const { deliver, page, index } = temporaryIndex();
  for (const flags of ["", "S", "S", ""]) deliver("x", { flags });
  const [first, message, , last] = (await page()).rows.map(({ folder, mid }) => ({ folder, mid }));
  const query = { ...INBOX, search: "is:unread", threads: true };
  expect(await index.neighbours({ query, message })).toEqual({ previous: first, next: last });
});

test("correspondents are those written to, the most frequent first", async () => {
  const { deliver, index } = temporaryIndex();
  deliver("x", { To: "received@x.org" });
  deliver("x", { directory: ".Sent", To: "Renée Roy <rr@x.org>", Cc: "Bo <bo@reef.org>" });
  const addresses = async (prefix) => (await index.correspondents({ prefix, limit: 5 })).map((one) => one.address);
  expect(await addresses("RENE")).toEqual(["rr@x.org"]);
  deliver("x", { directory: ".Sent", Bcc: "bo@reef.org" });
  expect(await addresses("re")).toEqual(["bo@reef.org", "rr@x.org"]);
  expect(await addresses("bo@r")).toEqual(["bo@reef.org"]);
});
