import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "../support/maildir.ts";
import { COMMON_WORD, deliver, PAGE_SIZE, RARE_WORD } from "./client.ts";
import { freshMailbox } from "./mailboxes.ts";
import { medianTime, must, timeOf } from "./report.ts";

/** Milliseconds for `notmuch new` and for searches. What it costs us to start any program is taken off. */
export async function timeNotmuch(count) {
  const mailbox = freshMailbox(count);
  const planted = deliver(mailbox, `A ${RARE_WORD} in the body.`);
  const state = temporaryFolder();
  const config = join(state.path, "config");
  writeFileSync(config, `[database]\npath=${state.path}\nmail_root=${mailbox.path}\n`);
  const notmuch = (...args) =>
    execFileSync("notmuch", [`--config=${config}`, ...args], { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] });
  try {
    const indexing = await timeOf(() => notmuch("new", "--quiet"));
    must(Number(notmuch("count", "--output=files")) > 0.99 * count, "notmuch left mail out");
    const start = await medianTime(9, () => execFileSync("true"));
    const search = async (word, isRight) =>
      (await medianTime(9, () => must(isRight(notmuch("search", `--limit=${PAGE_SIZE}`, word)), word))) - start;
    const rare = await search(RARE_WORD, (found) => found.includes(planted));
    const common = await search(COMMON_WORD, (found) => found.split("\n").length > PAGE_SIZE);
    return { indexing, rare, common };
  } finally {
    state.remove();
  }
}
