// Many users at once on a one-host set-up from `jwebmail init`, with TLS between the two sides (docs/operations.md).
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { loadConfig } from "#config";
import { programCommand } from "#installation";
import { hashPassword } from "#password-hash";
import { readUnit } from "../deployment/units.ts";
import { mail, maildirAt } from "../support/maildir.ts";
import { PASSWORD, visitor } from "../support/site.ts";
import { freshMailbox, owner } from "./mailboxes.ts";
import { descendantsOf, freePort, memoryOf, startServer } from "./processes.ts";
import { atMost, median, must, printTable, shown, timeOf } from "./report.ts";

const MESSAGES = { active: 1000, quiet: 50 };
/** The 1,000 messages fill ten pages of conversations. A later one is a redirect. */
const PAGES = 10;
const THINKING_MS = 3000;
const SAMPLE_MS = 5000;
const LOGINS_AT_ONCE = 4;
const MS_PER_TICK = 10;
const WORDS = ["linux", "meeting", "from:example", "money offer", "release"];

/** Hard links, so that 500 mailboxes take no room. */
function makeMaildir(path, source, count) {
  fs.mkdirSync(path);
  fs.chownSync(path, owner.uid, owner.gid);
  const maildir = maildirAt(path);
  maildir.addFolder("");
  for (const name of fs.readdirSync(source).slice(0, count)) fs.linkSync(join(source, name), join(path, "cur", name));
  return maildir;
}

async function startSite(folder, logins) {
  const [mailPort, webPort] = [await freePort(), await freePort()];
  const [node, cli] = programCommand("cli");
  const places = ["--mail-host", `127.0.0.1:${mailPort}`, "--web-node", `127.0.0.1:${webPort}`];
  execFileSync(node, [cli, "init", folder, "--maildir", join(folder, "%u"), ...places]);
  const file = join(folder, "jwebmail.toml");
  fs.writeFileSync(
    file,
    `${fs.readFileSync(file, "utf8").replace("/var/lib/jwebmail", folder)}[log]\nlevel = "warn"\n`,
  );
  const hash = await hashPassword(PASSWORD);
  fs.writeFileSync(join(folder, "users"), logins.map((login) => `${login}:${hash}\n`).join(""));
  const [mailUnit, webUnit] = ["jwebmail-mail", "jwebmail-web"].map((name) => readUnit(folder, name));
  return {
    url: `http://127.0.0.1:${webPort}`,
    cap: loadConfig(file).backend[0].max_extractors,
    mail: await startServer(mailUnit.command, mailPort, mailUnit.env),
    web: await startServer(webUnit.command, webPort),
  };
}

function ofLiving(pids, read) {
  return pids.reduce((sum, pid) => {
    try {
      return sum + read(`/proc/${pid}`);
    } catch {
      return sum; // it has ended
    }
  }, 0);
}

const sumOf = (fields) => fields.reduce((sum, field) => sum + Number(field), 0);

function measure({ pid }) {
  const pids = [pid, ...descendantsOf(pid)];
  // Its own time and that of the children it has waited for.
  const ticks = (proc) => sumOf(fs.readFileSync(`${proc}/stat`, "latin1").split(") ")[1].split(" ").slice(11, 15));
  return {
    children: pids.length - 1,
    memory: memoryOf(pids),
    childMemory: memoryOf(pids.slice(1)) / Math.max(1, pids.length - 1),
    descriptors: ofLiving(pids, (proc) => fs.readdirSync(`${proc}/fd`).length),
    cpuMs: MS_PER_TICK * ofLiving(pids, ticks),
  };
}

/** CPU time of the whole machine but this process. */
function machineMs() {
  const { user, system } = process.cpuUsage();
  return MS_PER_TICK * sumOf(fs.readFileSync("/proc/stat", "latin1").split(/\s+/).slice(1, 4)) - (user + system) / 1000;
}

/** A tab that stays open. It counts the changes that it hears of. */
async function listen({ client }, url, tally, signal) {
  const cookie = [...client.cookies].map((pair) => pair.join("=")).join("; ");
  const response = await fetch(`${url}/live/events`, { headers: { cookie }, signal });
  if (!response.ok) tally.failures++;
  for await (const chunk of response.body) tally.events += Buffer.from(chunk).includes("event: changed");
}

async function fetchPage({ client }, path, times, tally) {
  let answer = { status: 0, text: "" };
  times.push(
    await timeOf(async () => {
      answer = await client.get(path, { follow: false }).catch(() => answer);
    }),
  );
  if (answer.status !== 200) tally.failures++;
  return answer.text;
}

/** Rounds of the inbox, three messages, a search and a later page, with one delivery in each. */
async function work(user, position, tally, signal) {
  for (let round = position; !signal.aborted; round++) {
    const inbox = await fetchPage(user, "/home", tally.active, tally);
    const rows = [...inbox.matchAll(/href="(\/read\/[^"]+)/g)].map(([, link]) => link.replaceAll("&amp;", "&"));
    const messages = [0, 1, 2].map((step) => rows[(3 * round + step) % rows.length]);
    user.maildir.deliver(mail({ Subject: `Round ${round}` }));
    for (const path of [
      ...messages,
      `/home?search=${WORDS[round % WORDS.length]}`,
      `/home?start=${50 * (round % PAGES)}`,
      "",
    ]) {
      await sleep(THINKING_MS, undefined, { signal }).catch(() => {});
      if (path && !signal.aborted) await fetchPage(user, path, tally.active, tally);
    }
  }
}

async function logInAll(users) {
  const queue = users.toReversed();
  async function takeTurns() {
    for (let user = queue.shift(); user; user = queue.shift()) {
      must((await user.client.logIn(user.login)).text.includes('href="/read/'), `no inbox for ${user.login}`);
      while (user.isActive && (await user.client.get("/home")).text.includes("data-indexing")) await sleep(500);
    }
  }
  await Promise.all(Array.from({ length: LOGINS_AT_ONCE }, takeTurns));
}

async function hold(site, users, seconds) {
  const tally = { failures: 0, events: 0, active: [], returning: [], samples: [] };
  const signal = AbortSignal.timeout(seconds * 1000);
  const [active, quiet] = [true, false].map((wanted) => users.filter(({ isActive }) => isActive === wanted));
  const sample = () => tally.samples.push({ web: measure(site.web), mail: measure(site.mail), machineMs: machineMs() });
  const sampling = setInterval(sample, SAMPLE_MS);
  sample();
  await Promise.all([
    ...active.map((user) => listen(user, site.url, tally, signal).catch(() => signal.aborted || tally.failures++)),
    ...active.map((user, at) => sleep((at * THINKING_MS) / active.length).then(() => work(user, at, tally, signal))),
    // Each of the others comes back once, which shows that they are still logged in. Those longest away go first.
    ...quiet
      .toReversed()
      .map((user, at) =>
        sleep((at * seconds * 1000) / quiet.length).then(() => fetchPage(user, "/home", tally.returning, tally)),
      ),
  ]);
  clearInterval(sampling);
  sample();
  return tally;
}

function rowsOf({ failures, events, active, returning, samples }, { cap, seconds }) {
  const series = (side, key) => samples.map((sample) => sample[side][key]);
  const peak = (side, key) => Math.max(...series(side, key));
  const cores = (values) => (values.at(-1) - values[0]) / seconds / 1000;
  const fifth = (values, at) => median(values.slice((at * values.length) / 5, ((at + 1) * values.length) / 5 + 1));
  const growth = (side, key) => atMost(fifth(series(side, key), 4) / fifth(series(side, key), 2), 1.25);
  const times = (name, all) => [
    [`${name}: pages`, shown(all.length)],
    [`${name}: median`, shown(median(all), "ms")],
    [`${name}: 95th percentile`, shown(all.toSorted((a, b) => a - b)[Math.floor(all.length * 0.95)], "ms")],
  ];
  const [webCores, mailCores] = ["web", "mail"].map((side) => cores(series(side, "cpuMs")));
  return [
    ["answers other than 200", ...atMost(failures, 0, "")],
    ...times("active users", active),
    ...times("returning users", returning),
    ["live events", shown(events)],
    ...["web", "mail"].flatMap((side) => [
      [`${side} side: peak memory (PSS)`, shown(peak(side, "memory"), "MB")],
      [`${side} side: memory, last fifth to middle fifth`, ...growth(side, "memory")],
      [`${side} side: peak descriptors`, shown(peak(side, "descriptors"))],
      [`${side} side: descriptors, last fifth to middle fifth`, ...growth(side, "descriptors")],
    ]),
    // A few are on their way out.
    ["extractors at once", ...atMost(peak("mail", "children"), 1.1 * cap, "")],
    ["memory of an extractor (PSS)", shown(series("mail", "childMemory").at(-1), "MB")],
    ["cores used by the web side", shown(webCores)],
    ["cores used by the mail side", shown(mailCores)],
    [
      "cores used by other programs",
      shown(Math.max(0, cores(samples.map((sample) => sample.machineMs)) - webCores - mailCores)),
    ],
  ];
}

export async function run({ count = 500, activeCount = 50, seconds = 300 } = {}): Promise<void> {
  const source = freshMailbox(MESSAGES.active);
  const folder = fs.mkdtempSync(join(source.home, "capacity-"));
  fs.chmodSync(folder, 0o755);
  const logins = Array.from({ length: count }, (_, at) => `user${at}@example.org`);
  const site = await startSite(folder, logins);
  try {
    const users = logins.map((login, at) => {
      const isActive = at < activeCount;
      const maildir = makeMaildir(
        join(folder, login),
        join(source.path, "cur"),
        MESSAGES[isActive ? "active" : "quiet"],
      );
      return { login, isActive, maildir, client: visitor(site.url) };
    });
    console.error(`Logging in ${count} users, then holding them for ${seconds} s`);
    const loginMs = await timeOf(() => logInAll(users));
    const tally = await hold(site, users, seconds);
    printTable(
      `Capacity: ${count} users logged in, ${activeCount} of them active, for ${seconds} s`,
      ["", "Result"],
      [["logging in and indexing", shown(loginMs / 1000, "s")], ...rowsOf(tally, { cap: site.cap, seconds })],
    );
  } finally {
    await site.web.stop();
    await site.mail.stop();
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  }
}
