// The lists that IMAP servers and admins keep among the mail. We change them too, and must spoil nothing in them.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Value } from "@sinclair/typebox/value";
import fc from "fast-check";
import { Maildir, readQuota, recount } from "#maildir";
import { Quota } from "#protocol";
import { translateFlags } from "../../packages/maildir/keywords.ts";
import { recordUsage } from "../../packages/maildir/quota.ts";
import { updateSubscriptions } from "../../packages/maildir/subscriptions.ts";
import { maildirAt, temporaryFolder } from "../support/maildir.ts";
import { damaged } from "./inputs.ts";

const fileLike = (samples, tokens) => damaged(samples, ["\n", "\r\n", " ", "\t", "\0", "\xef\xbb\xbf", ...tokens]);
/** Carriage returns and byte order marks do not survive a rewrite. */
const linesOf = (binary) =>
  binary
    .replace(/\r|\xef\xbb\xbf/g, "")
    .split("\n")
    .filter(Boolean);

async function inMaildir(files, check) {
  const folder = temporaryFolder();
  try {
    maildirAt(folder.path).addFolder(".To");
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder.path, name), content, "latin1");
    await check(new Maildir(folder.path), (name) => linesOf(readFileSync(join(folder.path, name), "latin1")));
  } finally {
    folder.remove();
  }
}

function checkQuota(maildirsize) {
  return inMaildir({ maildirsize }, async (maildir, read) => {
    const before = readQuota(maildir);
    if (!before) return;
    assert(Value.Check(Quota, before));
    await recordUsage(maildir, { bytes: -5, mails: -1 });
    assert.deepEqual(read("maildirsize"), [...linesOf(maildirsize), "-5 -1"]);
    await recount(maildir);
    assert.deepEqual(readQuota(maildir), { ...before, used_bytes: 0, used_mails: 0 });
  });
}

function checkKeywords(source, target) {
  return inMaildir({ "dovecot-keywords": source, ".To/dovecot-keywords": target }, async (maildir, read) => {
    const flags = await translateFlags(maildir, "SZabc", maildir.folder(""), maildir.folder("To"));
    assert.match(flags, /^SZ[a-z]{0,3}$/);
    const lines = read(".To/dovecot-keywords");
    assert.deepEqual(lines.slice(0, linesOf(target).length), linesOf(target));
    const keywordsAt = (indexes, from) =>
      from
        .filter((line) => indexes.includes(Number.parseInt(line, 10)))
        .map((line) => line.slice(line.indexOf(" ")).toLowerCase());
    const meant = keywordsAt([0, 1, 2], linesOf(source));
    for (const letter of flags.slice(2)) {
      assert(keywordsAt([letter.charCodeAt(0) - "a".charCodeAt(0)], lines).some((keyword) => meant.includes(keyword)));
    }
  });
}

function checkSubscriptions(name, content) {
  return inMaildir({ [name]: content }, async (maildir, read) => {
    await updateSubscriptions(maildir, [{ to: ".Fresh" }, { from: ".Fresh", to: ".Renamed.Since" }]);
    assert.deepEqual(read(name).slice(0, -1), linesOf(content));
    assert.match(read(name).at(-1), /^(?:INBOX\.)?Renamed[.\t]Since$/);
  });
}

const KEYWORDS = fileLike(["0 $Forwarded\n1 Work\n2 Junk\n", "0 work\n3 Later"], [..."0129-", "25 ", "26 "]);

export const maildirTargets = {
  maildirsize: fc.asyncProperty(
    fileLike([`5000S,80C\n${"300 3\n-100 -1\n".repeat(5)}`, "5000S"], [..."SC,-+09", "9".repeat(15)]),
    checkQuota,
  ),
  "dovecot-keywords": fc.asyncProperty(KEYWORDS, KEYWORDS, checkKeywords),
  subscriptions: fc.asyncProperty(
    fc.constantFrom("subscriptions", "courierimapsubscribed"),
    fileLike(["V\t2\n\nWork\nWork\tOld\n", "INBOX\nINBOX.Work"], [".", "V\t2"]),
    checkSubscriptions,
  ),
};
