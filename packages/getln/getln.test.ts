import { Readable } from "node:stream";
import fc from "fast-check";
import { expect, test } from "vitest";
import { getln, LineSplitter, NUL, splitLines } from "./index.ts";

const described = (lines) => lines.map(({ kind, bytes }) => (bytes ? `${kind} ${bytes.toString("latin1")}` : kind));

async function read(chunks, options) {
  const lines = [];
  for await (const line of getln(Readable.from(chunks.map((chunk) => Buffer.from(chunk))), options)) lines.push(line);
  return described(lines);
}

test("tells complete records from a last partial one", async () => {
  expect(await read(["a\n\nb", "c\nd"], { maxBytes: 9 })).toEqual([
    "complete a",
    "complete ",
    "complete bc",
    "partial d",
  ]);
  expect(await read(["a\n"], { maxBytes: 9 })).toEqual(["complete a"]);
  expect(await read([], { maxBytes: 9 })).toEqual([]);
});

test("splits at any byte", () => {
  const lines = splitLines(Buffer.from("a\nb\0c"), { separator: NUL, maxBytes: 9 });
  expect(described(lines)).toEqual(["complete a\nb", "partial c"]);
});

test("does not copy a record that lies in one chunk", () => {
  const chunk = Buffer.from("one\ntwo\n");
  const [, second] = new LineSplitter({ maxBytes: 9 }).push(chunk);
  chunk.write("T", 4);
  expect(second.bytes.toString()).toBe("Two");
});

test("reports an overlong record at once and carries on after it", () => {
  const splitter = new LineSplitter({ maxBytes: 3 });
  expect(described(splitter.push(Buffer.from("abc\nabcd")))).toEqual(["complete abc", "too_long"]);
  expect(described(splitter.push(Buffer.from("efgh\nx\n")))).toEqual(["complete x"]);
});

test("refuses options that make no sense", () => {
  expect(() => new LineSplitter({ separator: 256, maxBytes: 1 })).toThrow("0 to 255");
  expect(() => new LineSplitter({ maxBytes: Number.NaN })).toThrow("whole number");
});

test("agrees with String.split however the input is cut", async () => {
  const chunks = fc.array(fc.array(fc.constantFrom(0, 10, 97, 255)));
  await fc.assert(
    fc.asyncProperty(chunks, fc.constantFrom(0, 10, 255), fc.nat(6), async (input, separator, maxBytes) => {
      const records = Buffer.from(input.flat()).toString("latin1").split(String.fromCharCode(separator));
      const expected = records
        .map((text, at) => [at === records.length - 1 ? "partial" : "complete", text])
        .filter(([kind, text]) => kind === "complete" || text !== "")
        .map(([kind, text]) => (text.length > maxBytes ? "too_long" : `${kind} ${text}`));
      expect(await read(input, { separator, maxBytes })).toEqual(expected);
    }),
    { seed: 1, numRuns: 300 },
  );
});
