import fc from "fast-check";
import iconv from "iconv-lite";
import libmime from "libmime";
import { expect, test } from "vitest";
import { bufferSource, readHead } from "./index.ts";

const headOf = (binary) => readHead(bufferSource(Buffer.from(`${binary}\n\n`, "latin1")), new Date(1e12));
const raw = (text, charset) => iconv.encode(text, charset).toString("latin1");

test.each([
  ["=?utf-8?q?a?= =?iso-8859-2?q?=B3?= b=?UTF8?B?w6k?=c", "ał béc"],
  ["=?utf-8*de?Q?two words?=", "two words"],
  ["=?x-unknown?Q?caf=E9?=", "café"],
  ["=?utf-8?Q?caf=E9?=", "café"],
  ["=?iso-8859-1?Q?caf=C3=A9?=", "café"],
  ["=?utf-8?Q?a=0D=0ABcc:_b?=", "a Bcc: b"],
  ["=?ISO-2022-JP?B?GyRCRnwbKEI=?=\n =?ISO-2022-JP?B?GyRCS1wbKEI=?=", "日本"],
  ["\x1b$BF|K\\\x1b(B", "日本"],
  ["=?hz-gb-2312?Q?~{VPND~}?=", "中文"],
  ["=?iso-2022-kr?Q?=1B$)C=0EGQ1[=0F?=", "한글"],
  [raw("voilà", "utf8"), "voilà"],
  [raw("Informações e promoções", "latin1"), "Informações e promoções"],
  [raw("Artık tüm haberler", "windows-1254"), "Artık tüm haberler"],
  [raw("Встреча перенесена на среду", "koi8-r"), "Встреча перенесена на среду"],
  [raw("Встреча перенесена на среду", "windows-1251"), "Встреча перенесена на среду"],
  [raw("会議は水曜日になりました", "shift_jis"), "会議は水曜日になりました"],
  [raw("我们的会议在星期三", "gbk"), "我们的会议在星期三"],
  [raw("我們的會議在星期三", "big5"), "我們的會議在星期三"],
  [raw("회의는 수요일입니다", "euc-kr"), "회의는 수요일입니다"],
])("subject %j", (field, subject) => expect(headOf(`Subject: ${field}`).subject).toBe(subject));

test.each([
  ["root (Cron Daemon)", "Cron Daemon", "root"],
  ["ada@example.org (Ada Moss)", "Ada Moss", "ada@example.org"],
  ["Moss, Ada <ada@example.org>", "Moss, Ada", "ada@example.org"],
  ["=?utf-8?Q?Moss,_Ada_(IT)?= <ada@example.org>", "Moss, Ada (IT)", "ada@example.org"],
  ["\"'Ada O'Moss'\" <ada@example.org>", "Ada O'Moss", "ada@example.org"],
  ['"Ada <ada@example.org>', "Ada", "ada@example.org"],
  ["<=?utf-8?q?boss=40example.org=00?=@example.net>", "", "=?utf-8?q?boss=40example.org=00?=@example.net"],
])("sender %s", (field, display_name, address) => {
  expect(headOf(`From: ${field}`).from).toEqual([{ display_name, address }]);
});

test.each([
  ["filename=two words.doc; size=5", "two words.doc"],
  ['filename="a;b \\"c\\".txt"', 'a;b "c".txt'],
  ['filename="C:\\Files\\plan.doc"', "plan.doc"],
  ["filename*1=.txt; filename*0*=iso-8859-1'de'%FC; filename=u.txt", "ü.txt"],
  ["filename*=utf-8''photo%E2%80%AEgpj.exe", "photogpj.exe"],
])("%s", (parameters, filename) => {
  expect(headOf(`Content-Disposition: attachment; ${parameters}`).mime.filename).toBe(filename);
});

test("reads the fields that threads and lists need, past a badly folded line", () => {
  const head = headOf(`\xef\xbb\xbfMESSAGE-ID : bare@example.org
References: <a@x>,\r\n\t<b@\n x>
a line that lost its indent
In-Reply-To: Message from Ada <ada@example.org> of Monday <b@x>
Date: never
Delivered-To: mailing list all@example.org
Delivered-To: me@example.org
List-Unsubscribe: <mailto:leave@example.org>, <https://example.org/leave>`);
  expect(head).toMatchObject({
    date: "2001-09-09T01:46:40Z",
    message_id: "bare@example.org",
    references: ["a@x", "b@x"],
    in_reply_to: "b@x",
    delivered_to: ["me@example.org"],
    list_unsubscribe: ["mailto:leave@example.org", "https://example.org/leave"],
  });
});

test("reads any subject, name and file name that libmime writes", () => {
  const text = fc
    .string({ unit: "grapheme", minLength: 1, size: "medium" })
    .map((each) => `é${each.replace(/[\p{C}\s"'\\]/gu, "")}`);
  const property = fc.property(text, fc.constantFrom("Q", "B"), (words, encoding) => {
    const encoded = libmime.encodeWord(words, encoding, 30);
    const disposition = libmime.buildHeaderValue({ value: "attachment", params: { filename: words } });
    const head = headOf(`Subject: ${encoded}\nTo: ${encoded} <a@x>\nContent-Disposition: ${disposition}`);
    expect([head.subject, head.to[0].display_name, head.mime.filename]).toEqual([words, words, words]);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
