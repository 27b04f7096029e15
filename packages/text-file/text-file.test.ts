import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { decodeText, unicodeEncodingOf } from "./index.ts";

const TEXT = "name = „Jürgen“\nprice = 5 €\n";

test.each([
  ["utf-8", false],
  ["utf-8", true],
  ["utf-16le", true],
  ["utf-16le", false],
  ["utf-16be", true],
  ["utf-16be", false],
  ["utf-32le", true],
  ["utf-32be", true],
  ["windows-1252", false],
])("reads %s (mark: %s) with any line ends", (encoding, addBOM) => {
  for (const lineEnd of ["\n", "\r\n", "\r", "\r\r\n"]) {
    expect(decodeText(iconv.encode(TEXT.replaceAll("\n", lineEnd), encoding, { addBOM }))).toBe(TEXT);
  }
});

test("takes the caller's word for a code page, and says when it needs it", () => {
  const bytes = iconv.encode("Привет\n", "windows-1251");
  expect(unicodeEncodingOf(bytes)).toBeUndefined();
  expect(decodeText(bytes, { legacyEncoding: "windows-1251" })).toBe("Привет\n");
});

test("reads a file that mixes UTF-8 and a code page", () => {
  expect(decodeText(Buffer.concat([Buffer.from("# für\n", "latin1"), Buffer.from("zoë\n")]))).toBe("# für\nzoë\n");
});

test("drops the marks of joined files and the end mark of DOS", () => {
  expect(decodeText(Buffer.from("\uFEFFa\r\n\uFEFFb\r\n\x1a"))).toBe("a\nb\n");
});

test("reads an empty file", () => {
  expect(decodeText(new Uint8Array())).toBe("");
});
