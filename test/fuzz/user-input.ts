// Parsers of what users type or upload, and of what other programs leave on disk or on the wire.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { parseAddressList, parseMailto } from "#addresses";
import { parseListenAddress } from "#config";
import { ImportError, importContacts } from "#contacts";
import { LineSplitter, splitLines } from "#getln";
import { Highlighter, parseSearch, wantedWords } from "#search-query";
import { findRule } from "#tcprules";
import { decodeText } from "#text-file";
import { parseIncoming } from "../../packages/backend/replies.ts";
import { baseOf, baseOfHandle, flagsOf, handleOf, isMessageName } from "../../packages/maildir/file-name.ts";
import { decodeLevel, encodeLevel } from "../../packages/maildir/folder-name.ts";
import { linesOf } from "../../packages/users-file/lines.ts";
import { parseUser } from "../../packages/users-file/read.ts";
import { elementsOf, oidOf } from "../../packages/x509/der.ts";
import { temporaryFolder } from "../support/maildir.ts";
import { bytesOf, damaged, textOf } from "./inputs.ts";

const MARKS = [
  ..."\"'\\()<>[],;:=@*&%-+ \t\r\n\0",
  "\xc3\xa9",
  "\xe6\x97\xa5",
  "\xf0\x9f\x98\x80",
  "\xef\xbb\xbf",
  "\xcc\x81",
  "\xc4\xb0",
  "\xef\xac\x81",
];
const bytesLike = (samples, tokens = []) => damaged(samples, [...MARKS, ...tokens]).map(bytesOf);
const textLike = (samples, tokens = []) => damaged(samples, [...MARKS, ...tokens]).map(textOf);

const SEARCH = 'from:ada (tea OR "green café") -is:read before:2024-03-05 older_than:2d larger:1M in:Work';
const VCARD =
  "BEGIN:VCARD\nVERSION:2.1\nN;ENCODING=QUOTED-PRINTABLE;CHARSET=utf-8:M=C3=B6;Ada\nEMAIL:ada@example.org\nEND:VCARD\n";
const CSV = 'Name,E-mail Address\n"Moss, Ada",ada@example.org\n';

/** A cdb whose 256 tables all hold the rule for the empty key, which every address falls back to. */
const word = (number) => String.fromCharCode(number & 0xff, number >> 8, 0, 0);
const RULES = `${(word(2063) + word(1)).repeat(256)}${word(0)}${word(7)}+A=b\0D\0${word(5381)}${word(2048)}`;

export const userInputTargets = {
  search: fc.property(textLike([SEARCH, ""], [" OR ", "9999", "after:"]), (text) => {
    const { condition } = parseSearch(text, {
      now: 1.7e12,
      timeZone: "Europe/Berlin",
      folders: [{ name: "Work", role: null }],
    });
    let position = 0;
    for (const [start, end] of new Highlighter(condition ? wantedWords(condition) : [], "body").marks(text)) {
      assert(position <= start && start < end && end <= text.length);
      position = end;
    }
  }),
  recipients: fc.property(
    textLike(['"Moss, Ada" <ada@example.org>; sam@example.com (Sam), all: a@b.example;']),
    (text) => {
      for (const { address, display_name } of parseAddressList(text).addresses) {
        assert(address.includes("@"));
        assert.doesNotMatch(address + display_name, /[\r\n\0]/);
      }
    },
  ),
  mailto: fc.property(textLike(["mailto:ada@example.org?subject=a%20b&cc=c&body=d"], ["%0A", "%E0", "?"]), (url) => {
    for (const value of Object.values(parseMailto(url))) assert.equal(typeof value, "string");
  }),
  contacts: fc.property(bytesLike([VCARD, CSV], ["BEGIN:VCARD\n", "=\n", "CHARSET="]), (bytes) => {
    try {
      assert(Array.isArray(importContacts(bytes).contacts));
    } catch (error) {
      if (!(error instanceof ImportError)) throw error;
    }
  }),
  "text file": fc.property(bytesLike(["a\r\nb", "\xff\xfea\0\r\0\n\0"], ["\xfe\xff"]), (bytes) => {
    assert.doesNotMatch(decodeText(bytes), /\r|^\ufeff/);
  }),
  "users file": fc.property(bytesLike(["ada:{PLAIN}a:1:2::/home::userdb_uid=3 nologin\n# b\n"]), (bytes) => {
    for (const line of linesOf(bytes)) assert.doesNotMatch(parseUser(line).login, /[:\n]/);
  }),
  "listen address": fc.property(textLike(["[::1]:8080", "localhost:80", "unix:/a"], ["9"]), (text) => {
    const address = parseListenAddress(text);
    assert(address?.kind !== "tcp" || (Number.isInteger(address.port) && address.port <= 65535));
  }),
  "folder name": fc.property(damaged(["Entw&APw-rfe"], MARKS), (onDisk) => {
    const name = decodeLevel(onDisk);
    assert.equal(decodeLevel(encodeLevel(name, "utf-7")), name);
  }),
  "file name": fc.property(damaged(["1700000000.M1P2.host,S=10,U=3:2,FSa"], [":2,", "/", ".", "\xff"]), (name) => {
    assert.match(flagsOf(name), /^[DFPRST]*$/);
    assert.match(handleOf(name), /^[\w.~-]*$/);
    assert.doesNotMatch(baseOfHandle(name) ?? "", /[/\0]/);
    if (isMessageName(name) && baseOf(name) && !/[/\0]/.test(name))
      assert.equal(baseOfHandle(handleOf(name)), baseOf(name));
  }),
  lines: fc.property(bytesLike(["one\ntwo\n\nthree"]), fc.nat(30), fc.nat(12), (bytes, cut, maxBytes) => {
    const splitter = new LineSplitter({ maxBytes });
    const lines = [...splitter.push(bytes.subarray(0, cut)), ...splitter.push(bytes.subarray(cut)), splitter.end()];
    assert.deepEqual(lines.filter(Boolean), splitLines(bytes, { maxBytes }));
  }),
  reply: fc.property(bytesLike(['{"jsonrpc":"2.0","id":1,"result":{}}'], ["null", "{", "}"]), (line) => {
    assert.notEqual(parseIncoming(line), null);
  }),
  "tcprules database": fc.property(bytesLike([RULES], ["\xff\xff\xff\xff", "\x01\0\0\0"]), (bytes) => {
    const folder = temporaryFolder();
    try {
      writeFileSync(join(folder.path, "rules.cdb"), bytes);
      assert.equal(typeof findRule(join(folder.path, "rules.cdb"), { remoteIp: "127.0.0.1" }).denies, "boolean");
    } catch (error) {
      // A damaged file is refused with a message, not with a fault of the reader.
      if (error instanceof RangeError || error instanceof TypeError || error instanceof assert.AssertionError)
        throw error;
    } finally {
      folder.remove();
    }
  }),
  DER: fc.property(bytesLike(["\x30\x05\x06\x03\x55\x04\x03\x06\x81\x02\x2a\x86"], ["\x84", "\xff"]), (bytes) => {
    const elements = elementsOf(bytes);
    assert(elements.reduce((sum, { content }) => sum + content.length + 2, 0) <= bytes.length);
    for (const element of elements) assert.match(oidOf(element), /^[0-2]\./);
  }),
};
