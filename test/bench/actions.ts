// One visit to a webmail, starting from a mailbox with no index. Each answer is checked for the mail it must show.
import { setTimeout as sleep } from "node:timers/promises";
import { COMMON_WORD, clientOf, deliver, RARE_WORD } from "./client.ts";
import { medianTime, must, timeOf } from "./report.ts";

/** Directory times must settle before either side trusts its cache. */
const SETTLING_MS = 3000;
const DEEP_PAGE = 60;

/** Medians in milliseconds. `whileIndexing` runs after the first page, and is told when the index is complete. */
export async function timeActions(webmail, mailbox, whileIndexing) {
  const client = clientOf(webmail);
  const planted = deliver(mailbox, `A ${RARE_WORD} in the body.`);
  const times = {};
  times.first = await timeOf(async () => {
    await client.logIn();
    await client.list();
  });
  const indexed = timeOf(client.untilIndexed);
  await whileIndexing?.(indexed);
  times.indexing = times.first + (await indexed);
  await sleep(SETTLING_MS);

  times.list = await medianTime(15, () => client.list());
  times.deep = await medianTime(9, (run) => client.list(DEEP_PAGE + run, "subject"));
  const rows = client.rowsOf(await client.list(2));
  times.read = await medianTime(15, async (run) => {
    const page = await client.read(rows[run]);
    must(page.includes("@") && !page.includes('type="password"'), "not a message");
  });
  times.delivery = await medianTime(9, async () => {
    const subject = deliver(mailbox);
    must((await client.list()).includes(subject), "new mail is missing");
  });
  let found = "";
  times.rare = await medianTime(3, async () => {
    found = await client.search(RARE_WORD);
    must(found.includes(planted), "the rare word is not found");
  });
  times.common = await medianTime(3, async () => client.full(await client.search(COMMON_WORD)));
  must((await client.read(client.rowsOf(found)[0])).includes("in the body."), "the message's text is not on its page");
  return { client, times };
}
