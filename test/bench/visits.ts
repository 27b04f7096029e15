// The long measurements, which several parts share: each is made once per run and size.
import { spawnSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { launchBrowser } from "../support/browser.ts";
import { timeActions } from "./actions.ts";
import { timeFirstVisits, timeLiveMail } from "./browser.ts";
import { clientOf } from "./client.ts";
import { startJWebmail } from "./jwebmail.ts";
import { freshMailbox } from "./mailboxes.ts";
import { descendantsOf, memoryOf } from "./processes.ts";
import { median, must, timeOf } from "./report.ts";
import { startRoundcube } from "./roundcube.ts";

const IDLE_MS = 15_000;
const RESTARTS = 9;

function oncePerSize(measure) {
  const results = new Map();
  return (count) => {
    if (!results.has(count)) results.set(count, measure(count));
    return results.get(count);
  };
}

/** The processes below the web app are one user's gate, authenticator and extractor. */
async function peakMemory(site, until) {
  let peak = 0;
  const pids = descendantsOf(site.pid);
  const timer = setInterval(() => (peak = Math.max(peak, memoryOf(pids))), 500);
  await until.finally(() => clearInterval(timer));
  return peak;
}

/** Taken in turns, so that both meet the same machine. */
async function timeRestarts(site, client) {
  const [pages, bare] = [[], []];
  for (let run = 0; run < RESTARTS; run++) {
    const pids = descendantsOf(site.pid);
    must(pids.length > 0, "there is no extractor to end");
    for (const pid of pids) process.kill(pid);
    await sleep(500);
    bare.push(await timeOf(() => spawnSync(process.execPath, ["-e", ""])));
    pages.push(await timeOf(client.list));
  }
  return { page: median(pages), bare: median(bare) };
}

function sizeOfFolder(path) {
  return readdirSync(path).reduce((sum, name) => sum + statSync(join(path, name)).size, 0);
}

export const visitJWebmail = oncePerSize(async (count) => {
  const mailbox = freshMailbox(count);
  const site = await startJWebmail(mailbox);
  try {
    const memory = {};
    const { client, times } = await timeActions(site, mailbox, async (indexed) => {
      memory.indexing = await peakMemory(site, indexed);
    });
    await sleep(IDLE_MS);
    memory.idle = memoryOf(descendantsOf(site.pid));
    const indexShare = sizeOfFolder(join(mailbox.path, "jwebmail")) / mailbox.bytes;
    const restart = await timeRestarts(site, client);
    return { times, memory, indexShare, restart };
  } finally {
    await site.stop();
  }
});

export const visitRoundcube = oncePerSize(async (count) => {
  const mailbox = freshMailbox(count);
  const site = await startRoundcube(mailbox);
  try {
    return await timeActions(site, mailbox);
  } finally {
    await site.stop();
  }
});

/** Ours and theirs. A visit to the inbox changes no mail, so both serve one Maildir at once. */
export async function visitBothInBrowser(count) {
  const mailbox = freshMailbox(count);
  const sites = [];
  const browser = await launchBrowser();
  try {
    for (const start of [startJWebmail, startRoundcube]) {
      const site = await start(mailbox);
      const client = clientOf(site);
      sites.push({ ...site, client });
      await client.logIn();
      await client.untilIndexed();
    }
    return { visits: await timeFirstVisits(browser, sites), live: await timeLiveMail(browser, sites[0], mailbox) };
  } finally {
    await browser.close();
    for (const site of sites) await site.stop();
  }
}
