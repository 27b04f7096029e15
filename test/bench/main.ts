// `npm run bench`: JWebmail and its peers side by side (docs/performance.md).
import { cpus, totalmem } from "node:os";
import { parseArgs } from "node:util";
import { CommandError, runProgram } from "#command-line";
import { lacksChromium } from "../support/browser.ts";
import { lacks } from "../support/needs.ts";
import { startJWebmail } from "./jwebmail.ts";
import { timeNotmuch } from "./notmuch.ts";
import { atLeast, atMost, printTable, shown } from "./report.ts";
import { lacksRoundcube, startRoundcube } from "./roundcube.ts";
import { CONNECTIONS, pagesPerSecond } from "./throughput.ts";
import { visitBothInBrowser, visitJWebmail, visitRoundcube } from "./visits.ts";

const usage = `Usage: npm run bench -- [PART…] [--messages N]

  pages        each action's time, against Roundcube
  browser      weight of the inbox and time to its rows in Chromium, against Roundcube; time to new mail
  footprint    memory, the index's size, and the time to replace an extractor
  throughput   list pages per second on a tenth of the messages, against Roundcube
  notmuch      indexing and search, against notmuch
  scale        ten times the messages
  relay        the TLS relay
  capacity     many users at once

Without a PART, all of them. N is 100000 by default, and at least 10000. The peers need root.
Mailboxes are kept in JWEBMAIL_BENCH_DIR, by default below the temporary folder: 9 GB with \`scale\`.
The exit status is 1 if a figure misses its requirement or a part cannot run.`;

const ACTIONS = [
  ["first", "login and first page, no index yet", 5],
  ["list", "list", 25],
  ["deep", "deep page sorted by subject", 25],
  ["read", "open a message", 25],
  ["delivery", "list just after a delivery", 20],
  ["rare", "search, rare word", 300],
  ["common", "search, common word", 100],
];
const ms = (time) => shown(time, "ms");
const SIDE_BY_SIDE = ["", "JWebmail", "Roundcube", "Result"];

async function pages(count) {
  const [ours, theirs] = [(await visitJWebmail(count)).times, (await visitRoundcube(count)).times];
  const rows = ACTIONS.map(([key, action, required]) => {
    return [action, ms(ours[key]), ms(theirs[key]), ...atLeast(theirs[key] / ours[key], required)];
  });
  printTable(`Pages, ${shown(count)} messages`, SIDE_BY_SIDE, rows);
}

async function browser(count) {
  const { visits: both, live } = await visitBothInBrowser(count);
  const [ours, theirs] = both;
  printTable(`First visit in Chromium, ${shown(count)} messages`, SIDE_BY_SIDE, [
    ["requests", ...both.map(({ requests }) => shown(requests))],
    ["gzipped", ...both.map(({ bytes }) => shown(bytes / 1000, "kB")), ...atMost(ours.bytes / 1000, 50, "kB")],
    [
      "rows drawn",
      ...both.map(({ milliseconds }) => ms(milliseconds)),
      ...atLeast(theirs.milliseconds / ours.milliseconds, 5),
    ],
    ["new mail appears, at worst", ms(live), "", ...atMost(live, 1000, "ms")],
  ]);
}

async function footprint(count) {
  const { memory, indexShare, restart, times } = await visitJWebmail(count);
  printTable(
    `Footprint, ${shown(count)} messages`,
    ["", "Result"],
    [
      ["one user's processes, idle (PSS)", ...atMost(memory.idle, 60, "MB")],
      ["one user's processes, peak while indexing", ...atMost(memory.indexing, 300, "MB")],
      ["index, of the mail's size", ...atMost(100 * indexShare, 40, "%")],
      ["messages indexed per second", shown((1000 * count) / times.indexing)],
      [
        `page from a new extractor (${ms(restart.page)}), to bare node (${ms(restart.bare)})`,
        ...atMost(restart.page / restart.bare, 6),
      ],
    ],
  );
}

async function throughput(count) {
  const tenth = Math.round(count / 10);
  const [ours, theirs] = [await pagesPerSecond(startJWebmail, tenth), await pagesPerSecond(startRoundcube, tenth)];
  printTable(`Throughput, ${CONNECTIONS} connections, ${shown(tenth)} messages`, SIDE_BY_SIDE, [
    ["list pages per second", shown(ours), shown(theirs), ...atLeast(ours / theirs, 20)],
  ]);
}

async function notmuch(count) {
  const [ours, theirs] = [(await visitJWebmail(count)).times, await timeNotmuch(count)];
  const row = (name, key, required, format) => {
    return [name, format(ours[key]), format(theirs[key]), ...atLeast(theirs[key] / ours[key], required)];
  };
  printTable(
    `Against notmuch, ${shown(count)} messages`,
    ["", "JWebmail", "notmuch", "Result"],
    [
      row("messages indexed per second", "indexing", 4, (time) => shown((1000 * count) / time)),
      row("search, rare word", "rare", 1, ms),
      row("search, common word", "common", 1, ms),
    ],
  );
}

async function scale(count) {
  const [small, large] = [await visitJWebmail(count), await visitJWebmail(10 * count)];
  // Linear growth is taken to allow a message half as much time again.
  const limits = { list: 2, read: 2, indexing: 15 };
  const timeRows = [...ACTIONS, ["indexing", "full indexing"]].map(([key, action]) => {
    const growth = large.times[key] / small.times[key];
    const result = limits[key] ? atMost(growth, limits[key]) : [shown(growth, "×")];
    return [action, ms(small.times[key]), ms(large.times[key]), ...result];
  });
  const both = (format) => [small, large].map(format);
  printTable(
    "Ten times the messages",
    ["", shown(count), shown(10 * count), "Growth"],
    [
      ...timeRows,
      ["page from a new extractor", ...both(({ restart }) => ms(restart.page))],
      ["memory, idle", ...both(({ memory }) => shown(memory.idle, "MB"))],
      ["memory, peak while indexing", ...both(({ memory }) => shown(memory.indexing, "MB"))],
      ["index, of the mail's size", ...both(({ indexShare }) => shown(100 * indexShare, "%"))],
    ],
  );
}

const PARTS = {
  pages: { run: pages, lacks: lacksRoundcube },
  browser: { run: browser, lacks: () => lacksRoundcube() || lacksChromium() },
  footprint: { run: footprint },
  throughput: { run: throughput, lacks: () => lacksRoundcube() || lacks({ packages: { wrk: "wrk" } }) },
  notmuch: { run: notmuch, lacks: () => lacks({ packages: { notmuch: "notmuch" } }) },
  scale: { run: scale },
  relay: { run: async () => (await import("./relay.ts")).run() },
  capacity: { run: async () => (await import("./capacity.ts")).run() },
};

await runProgram({ name: "bench", usage }, async (args) => {
  const options = { messages: { type: "string", default: "100000" } };
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const count = Number(values.messages);
  if (!Number.isInteger(count) || count < 10_000) throw new CommandError("--messages takes a number from 10000 on");
  const unknown = positionals.find((name) => !Object.hasOwn(PARTS, name));
  if (unknown) throw new CommandError(`there is no part "${unknown}"; --help lists them`);

  // It has every Node process load certificates at its start, which would flatter the ratio to a bare `node`.
  delete process.env.NODE_EXTRA_CA_CERTS;
  const wanted = positionals.length > 0 ? positionals : Object.keys(PARTS);
  const possible = wanted.filter((name) => !PARTS[name].lacks?.());
  console.log(`${cpus().length} × ${cpus()[0].model}, ${shown(totalmem() / 1e9, "GB")}, Node ${process.version}`);
  for (const name of possible) await PARTS[name].run(count);
  for (const name of wanted.filter((part) => !possible.includes(part))) {
    console.log(`\n${name}: not run, for want of root or of the packages named above`);
    process.exitCode = 1;
  }
});
