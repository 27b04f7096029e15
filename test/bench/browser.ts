// The inbox in Chromium. A first visit is logged in, but has nothing in the browser's cache.
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { openPage } from "../support/browser.ts";
import { deliver, PAGE_SIZE } from "./client.ts";
import { median, timeOf } from "./report.ts";

const VISITS = 11;
const SETTLING_MS = 1000;

/** A script for the page. It notes when the first frame with a full list has been drawn. */
const rowWatcher = (selector) => `
  window.rowsDrawn = new Promise((resolve) => {
    requestAnimationFrame(function check() {
      if (document.querySelectorAll(${JSON.stringify(selector)}).length < ${PAGE_SIZE}) requestAnimationFrame(check);
      else setTimeout(() => resolve(performance.now()));
    });
  });`;

async function loggedInPage(browser, { url, client }) {
  const page = await openPage(browser);
  const pairs = client.cookie().split("; ");
  await page
    .context()
    .addCookies(pairs.map((pair) => ({ name: pair.split("=")[0], value: pair.replace(/^.*?=/, ""), url })));
  return page;
}

async function visit(browser, site) {
  const { url, paths } = site;
  const page = await loggedInPage(browser, site);
  // Someone who comes from the login page has a renderer for the site already. Its start would be charged to both.
  await page.route("**/blank", (route) => route.fulfill({ contentType: "text/html", body: "<p>Signing in" }));
  await page.goto(`${url}/blank`);
  await page.unrouteAll();
  await page.addInitScript(rowWatcher(paths.rowSelector));
  const finished = [];
  page.on("requestfinished", (request) => finished.push(request));
  await sleep(SETTLING_MS);
  await page.goto(url + paths.inbox, { waitUntil: "commit" });
  const milliseconds = await page.evaluate(() => window.rowsDrawn);
  await sleep(SETTLING_MS);

  // Both sides are weighed alike, whatever their servers compress.
  const bodyOf = async (request) => (await request.response()).body().catch(() => Buffer.alloc(0));
  const bodies = await Promise.all(finished.map(bodyOf));
  await page.context().close();
  return { milliseconds, requests: bodies.length, bytes: bodies.reduce((sum, body) => sum + gzipSync(body).length, 0) };
}

/** The medians for each of `sites`, which are logged in. They take turns, so that all meet the same machine. */
export async function timeFirstVisits(browser, sites) {
  const results = sites.map(() => []);
  for (let run = 0; run < VISITS; run++) {
    for (const [i, site] of sites.entries()) results[i].push(await visit(browser, site));
  }
  return results.map((visits) =>
    Object.fromEntries(Object.keys(visits[0]).map((key) => [key, median(visits.map((one) => one[key]))])),
  );
}

/** The longest time from a delivery to its row in an open inbox. Each follows the last at once, the worst case. */
export async function timeLiveMail(browser, site, mailbox) {
  const page = await loggedInPage(browser, site);
  await page.goto(site.url + site.paths.inbox);
  await sleep(SETTLING_MS);
  const hasRow = (subject) => document.querySelector(".rows").textContent.includes(subject);
  const times = [];
  for (let run = 0; run < VISITS; run++) times.push(await timeOf(() => page.waitForFunction(hasRow, deliver(mailbox))));
  return Math.max(...times);
}
