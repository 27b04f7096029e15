// Reads a corpus of real mail both with our reader and with Python's email package, and counts the differences.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { bufferSource, MailFile } from "#mime";
import { leaves } from "./leaves.ts";

const USAGE = `usage: npx tsx test/mail-cases/compare.ts FOLDER [--verbose]
Compares every .txt and .eml file in the subfolders of FOLDER, or every file of a Maildir. --verbose shows each difference.`;
const { values, positionals } = parseArgs({
  options: { verbose: { type: "boolean" }, help: { type: "boolean" } },
  allowPositionals: true,
});
if (values.help || positionals.length !== 1) {
  console.log(USAGE);
  process.exit(values.help ? 0 : 2);
}

const files = readdirSync(positionals[0], { recursive: true })
  .filter((name) => /\.eml$|\/.*\.txt$|(^|\/)(cur|new)\/./.test(name))
  .map((name) => join(positionals[0], name));
const pythonOutput = execFileSync("python3", [join(import.meta.dirname, "python-reader.py")], {
  input: `${files.join("\n")}\n`,
  encoding: "utf8",
  maxBuffer: 2 ** 29,
});

async function readOurselves(file) {
  const mail = new MailFile(bufferSource(readFileSync(file)), new Date(0));
  const message = await mail.read();
  const parts = leaves(message).filter(({ mime }) => mime.content_subtype !== "delivery-status");
  const attachments = [];
  for (const { mime, path } of parts.filter((part) => part.mime.content_maintype !== "text")) {
    const { content } = await mail.part(path);
    attachments.push([mime.filename, createHash("sha256").update(content.read(0, content.size)).digest("hex")]);
  }
  const { subject, date, from, to, cc } = message.head;
  return {
    subject,
    date: Date.parse(date) === 0 ? null : date,
    addresses: [from, to, cc].map((list) => list.map(({ address }) => address).filter(Boolean)),
    names: [from, to, cc].map((list) => list.map(({ display_name }) => display_name).filter(Boolean)),
    text: parts.filter(({ mime }) => mime.content_maintype === "text").map(({ text }) => text),
    attachments,
    limits: message.limits,
  };
}

/** Python keeps the blanks of folded fields, the quote marks of format=flowed lines and Outlook's 'name' quotes. */
function comparable(value) {
  return JSON.stringify(value, (_, each) => (typeof each === "string" ? each.replace(/[\s>]+|^'|'$/g, "") : each));
}

function aroundFirstDifference(one, other) {
  let at = 0;
  while (one[at] === other[at]) at++;
  return [one, other].map((text) => text.slice(Math.max(0, at - 40), at + 60));
}

/** Replacement characters, undecoded bytes, C1 controls or a part that Python gave up on. */
const GARBLED = /\ufffd|\\udc[89a-f]|[\x80-\x9f]|(?:^|[[,])null(?:$|[,\]])/;
const counts = {};
const totals = { messages: files.length, "past a limit": 0, "with U+FFFD, ours": 0, "with U+FFFD, Python": 0 };
for (const [index, line] of pythonOutput.trimEnd().split("\n").entries()) {
  const theirs = JSON.parse(line);
  const ours = await readOurselves(files[index]);
  totals["past a limit"] += Number(ours.limits.length > 0);
  totals["with U+FFFD, ours"] += Number(JSON.stringify(ours).includes("\ufffd"));
  totals["with U+FFFD, Python"] += Number(JSON.stringify(theirs).includes("\ufffd"));
  for (const field of Object.keys(theirs)) {
    const [mine, python] = [comparable(ours[field]), comparable(theirs[field])];
    const verdict = mine === python ? "same" : GARBLED.test(python) ? "Python garbles or fails" : "other";
    counts[field] ??= { same: 0, "Python garbles or fails": 0, other: 0 };
    counts[field][verdict]++;
    if (verdict === "same" || !values.verbose) continue;
    console.log([field, verdict, files[index], ...aroundFirstDifference(mine, python)].join("\t"));
  }
}
console.table(counts);
console.table(totals);
