// Parsers of what strangers send.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Value } from "@sinclair/typebox/value";
import fc from "fast-check";
import { readAuthenticationResults } from "#authentication-results";
import { readInvitation } from "#calendar";
import { parseDate } from "#mail-date";
import { NotMailError, splitUpload } from "#mbox";
import { bufferSource, MailFile, readHead, summarize } from "#mime";
import { StoredMessage } from "#protocol";
import { leaves } from "../mail-cases/leaves.ts";
import { COMPRESSED_RTF, richTextWinmail, signedData, uuencode, winmail } from "../mail-cases/samples.ts";
import { binaryOf, bytesOf, damaged, inChunks, textOf } from "./inputs.ts";

const CASES = join(import.meta.dirname, "../mail-cases/cases");
const MESSAGES = readdirSync(CASES)
  .filter((name) => name.endsWith(".eml"))
  .map((name) => readFileSync(join(CASES, name), "latin1"));
const CHARSETS = "utf-7 utf-16 utf-32 ucs2 iso-2022-jp iso-2022-kr hz big5 gbk sjis koi8-r 1250 toString".split(" ");
const MAIL_TOKENS = [
  ...[
    "\n",
    "\r\n",
    "\n\n",
    "\n ",
    "--",
    "=",
    "=\n",
    '"',
    "\\",
    "(",
    "<",
    ">",
    ";",
    ",",
    "*0*=",
    "%",
    "?=",
    "\xff\xfe",
    "\x1b$B",
  ],
  ...CHARSETS.flatMap((name) => [`=?${name}?q?`, `; charset=${name};`]),
  ...["message/rfc822", "multipart/digest", "text/html", "text/enriched"].map((type) => `\nContent-Type: ${type}\n`),
  ...["base64", "quoted-printable", "uuencode"].map((name) => `\nContent-Transfer-Encoding: ${name}\n`),
  ...["\nbegin 644 a\n", "\nend\n", "\nDate: ", "\nTo: ", "&#x110000;"],
];
const BINARY_TOKENS = ["\0", "\0\0\0\0", "\xff\xff\xff\xff", "\x01", "\x80", "\x84", "\x04", "\x1f\x10", "\x02\x01"];

async function checkMessage(binary) {
  const [source, received] = [bufferSource(bytesOf(binary)), new Date(0)];
  const mail = new MailFile(source, received);
  const message = await mail.read();
  assert(Value.Check(StoredMessage, { ...message, message_handle: "", flags: "", date_received: "", message_size: 0 }));
  assert.match(message.head.date, /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/);
  assert.doesNotMatch(message.head.subject, /[\r\n\0]/);
  const summary = summarize(source, received);
  assert(summary.preview.length <= 200);
  for (const head of [readHead(source, received), summary.head]) {
    assert.deepEqual({ ...head, mime: null }, { ...message.head, mime: null });
  }
  for (const { path, size } of leaves(message)) {
    const { content } = await new MailFile(source, received).part(path);
    assert.equal(content.size, size);
    assert.deepEqual(content.read(size >> 1, size + 1), content.read(0, size).subarray(size >> 1));
  }
}

function wrapped(type, sample) {
  const inputs = damaged([binaryOf(sample)], BINARY_TOKENS);
  return fc.asyncProperty(inputs, (content) => checkMessage(`Content-Type: ${type}\n\n${content}`));
}

async function messagesIn(bytes, chunkSize) {
  const events = [];
  try {
    for await (const event of splitUpload(inChunks(bytes, chunkSize))) events.push(event);
  } catch (error) {
    assert(error instanceof NotMailError && events.length === 0, error);
  }
  return events;
}

const CALENDAR = `BEGIN:VCALENDAR\nMETHOD:REQUEST\nBEGIN:VTIMEZONE\nTZID:Z\nBEGIN:STANDARD\nDTSTART:16010101T030000
TZOFFSETFROM:+0200\nTZOFFSETTO:+0100\nRDATE:20200101T000000\nRRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH=10\nEND:STANDARD\nEND:VTIMEZONE
BEGIN:VEVENT\nSUMMARY:a\nDTSTART;TZID=Z:20240320T170000\nDTEND;TZID=Europe/Paris:20240320T190000\nDURATION:P1DT2H
RRULE:FREQ=WEEKLY;UNTIL=20250101T000000Z;BYDAY=MO,TU\nATTENDEE;CN="a":mailto:a@b\nEND:VEVENT\nEND:VCALENDAR`;
const MBOX = `From a Tue Mar  5 08:30:00 2024\n${MESSAGES[0]}${">From here\n".repeat(400)}\n`.repeat(3);

export const mailTargets = {
  message: fc.asyncProperty(
    damaged([...MESSAGES, `\na\n${uuencode("a.eml", Buffer.from(MESSAGES[0]))}b`], MAIL_TOKENS),
    checkMessage,
  ),
  "winmail.dat": wrapped(
    "application/ms-tnef",
    winmail({ "a.txt": Buffer.from("text"), "winmail.dat": winmail({}, "b") }, "<p>"),
  ),
  "compressed RTF": wrapped("application/ms-tnef", richTextWinmail(COMPRESSED_RTF[0])),
  RTF: fc.asyncProperty(
    damaged(
      ["{\\rtf1\\ansicpg932{\\fonttbl{\\f1\\fcharset204 A;}}a\\par{\\f1\\'e9\\uc2\\u233 ab}}"],
      [..."{}\\'-09", "\\u", "\\*"],
    ),
    (rtf) => checkMessage(`Content-Type: application/ms-tnef\n\n${binaryOf(richTextWinmail(rtf))}`),
  ),
  "S/MIME": wrapped("application/pkcs7-mime", signedData("Content-Type: text/plain\n\ntext")),
  date: fc.property(
    damaged(["Wed, 10 Jul 2024 14:05:00 +0200 (CEST)", "7/10/24 2:05 PM"], [..."0369:.-+ (", "Feb"]),
    (text) => {
      assert(!Number.isNaN(parseDate(text)?.getTime()));
    },
  ),
  mbox: fc.asyncProperty(
    damaged([MBOX, MESSAGES[0]], ["\n", "\r\n", ">", "From ", "Status: R\n"]),
    fc.integer({ min: 50, max: 9000 }),
    async (file, size) => {
      assert.deepEqual(await messagesIn(bytesOf(file), size), await messagesIn(bytesOf(file), file.length));
    },
  ),
  calendar: fc.property(
    damaged([CALENDAR], [...'\n ;:=,"\\09TZ-', "VALUE=DATE", "VALUE=PERIOD", "BEGIN:", "BYMONTHDAY=", "COUNT="]),
    (text) => {
      for (const { time, recurrence, title } of readInvitation(textOf(text))?.events ?? []) {
        assert(!time || time.start <= time.end);
        assert(typeof title === "string" && !Number.isNaN(recurrence?.until?.getTime()));
      }
    },
  ),
  "Authentication-Results": fc.property(
    damaged(["; dkim=pass (a) header.d=b; spf=fail"], [...'()";\\= ', "mx"]),
    (rest) => {
      assert.deepEqual(readAuthenticationResults([`other ${rest}`], "mx"), {});
      const comment = rest.replace(/[()\\]/g, "\\$&");
      assert.deepEqual(readAuthenticationResults([`mx; spf=none (${comment})`], "mx"), {
        spf: { result: "none", domain: "" },
      });
    },
  ),
};
