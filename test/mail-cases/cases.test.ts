// Small messages in forms that other mail programs got wrong. The right values in expected.json are model-labelled.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { startExtractor } from "../support/extractor.ts";
import { temporaryMaildir } from "../support/maildir.ts";
import { leaves } from "./leaves.ts";

const caseFile = (name) => readFileSync(join(import.meta.dirname, "cases", name));
const cases = Object.entries(JSON.parse(caseFile("expected.json").toString()));
const maildir = temporaryMaildir();
let extractor = null;

beforeAll(async () => {
  for (const [name] of cases) maildir.deliver(caseFile(`${name}.eml`), { directory: `.${name}` });
  extractor = await startExtractor(maildir.path);
});

afterAll(async () => {
  await extractor?.stop();
  maildir.remove();
});

test.each(cases)("%s", async (folder, { form: _, text = [], attachments = [], search = [], ...head }) => {
  const [row] = await extractor.list(folder);
  const message = await extractor.call("read", { folder, mid: row.mid });
  expect(row.head).toMatchObject(head);
  expect(message.head).toMatchObject(head);
  expect(await extractor.raw(row)).toEqual(caseFile(`${folder}.eml`));

  const parts = leaves(message);
  for (const words of text) expect(parts.map((part) => part.text)).toContainEqual(expect.stringContaining(words));
  for (const { filename, sha256 } of attachments) {
    const { path, size } = parts.find(({ mime }) => mime.filename === filename);
    const bytes = await extractor.raw(row, path);
    expect([createHash("sha256").update(bytes).digest("hex"), bytes.length]).toEqual([sha256, size]);
  }
  for (const pattern of search) expect(await extractor.call("search", { pattern, folder })).toHaveLength(1);
  expect(await extractor.call("search", { pattern: "qqabsentword", folder })).toEqual([]);
});
