import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { mboxEntry, NotMailError, splitUpload } from "./index.ts";

async function* inChunks(content, size) {
  const bytes = Buffer.from(content);
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

async function split(content, size = 1000) {
  const messages = [];
  let chunks = [];
  for await (const event of splitUpload(inChunks(content, size))) {
    if (event.kind === "data") {
      expect(event.bytes.length).toBeLessThanOrEqual(1024 * 1024);
      chunks.push(event.bytes);
      continue;
    }
    messages.push({ text: Buffer.concat(chunks).toString(), flags: event.flags, received: event.received });
    chunks = [];
  }
  return messages;
}

const MBOX = `From ada@example.org Tue Mar  5 08:30:00 2024
Subject: Grüße
Status: RO
X-Status: AF

>From here
>>From there

From Monday on, it is unescaped.

From - Wed Mar 06 09:00:00 2024
X-Mozilla-Status: 1005
Subject: two

b
From 1790@xxx Thu Mar 07 10:00:00 +0100 2024
X-Gmail-Labels: Inbox,Unread,Starred
Subject: three

c

`;

test("splits an mbox, with the flags and dates of mutt, Thunderbird and Gmail", async () => {
  expect(await split(MBOX)).toEqual([
    {
      text: "Subject: Grüße\nStatus: RO\nX-Status: AF\n\nFrom here\n>From there\n\nFrom Monday on, it is unescaped.\n",
      flags: "FRS",
      received: new Date("2024-03-05T08:30Z"),
    },
    { text: "X-Mozilla-Status: 1005\nSubject: two\n\nb\n", flags: "FPS", received: new Date("2024-03-06T09:00Z") },
    {
      text: "X-Gmail-Labels: Inbox,Unread,Starred\nSubject: three\n\nc\n",
      flags: "F",
      received: new Date("2024-03-07T09:00Z"),
    },
  ]);
});

test.each([
  ["a byte order mark and empty lines", `\ufeff\n\n${MBOX}`],
  ["CRLF", MBOX.replaceAll("\n", "\r\n")],
  ["CR", MBOX.replaceAll("\n", "\r")],
  ["UTF-16", iconv.encode(MBOX, "utf-16le", { addBOM: true })],
])("reads a file saved with %s", async (_, content) => {
  const messages = (await split(content, 7)).map((each) => ({ ...each, text: each.text.replaceAll("\r\n", "\n") }));
  expect(messages).toEqual(await split(MBOX));
});

test("takes an .eml as it is, however large", async () => {
  const text = `Date: 5 Mar 2024 10:00 CET\n\n>From a\n\n${MBOX}${"x".repeat(3_000_000)}`;
  expect(await split(text, 2_500_000)).toEqual([{ text, flags: "", received: new Date("2024-03-05T09:00Z") }]);
});

test.each(["", "%PDF-1.4\nSubject: x", "From here on, prose.\n", "name: value\n"])("refuses %j", async (content) => {
  await expect(split(content)).rejects.toThrow(NotMailError);
});

test("importing an export gives the same messages, wherever the chunks are cut", async () => {
  const pieces = ["\n", "\r\n", ">", "From ", "é", "A: b", "From a Tue Mar  5 08:30:00 2024\n", "x".repeat(4090)];
  const message = fc.record({
    text: fc.array(fc.constantFrom(...pieces), { size: "medium" }).map((body) => `Subject: s\n\n${body.join("")}\n`),
    flags: fc.subarray([..."DFRST"]).map((letters) => letters.join("")),
    received: fc.nat(2e9).map((seconds) => new Date(seconds * 1000)),
  });
  const property = fc.asyncProperty(
    fc.array(message, { minLength: 1, maxLength: 4 }),
    fc.integer({ min: 3, max: 6000 }),
    async (messages, size) => {
      const file = [];
      for (const { text, ...rest } of messages) {
        for await (const bytes of mboxEntry({ ...rest, sender: "a b", content: inChunks(text, size) }))
          file.push(bytes);
      }
      expect(await split(Buffer.concat(file), size)).toEqual(messages);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 150 });
});
