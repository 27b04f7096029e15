// A first visit to the inbox in Chromium: logged in, but with nothing in the browser's cache.
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { launchBrowser, openPage } from "../support/browser.ts";
import { PAGE_SIZE } from "./client.ts";
import { median } from "./report.ts";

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

async function visit(browser, { url, paths, client }) {
  const page = await openPage(browser);
  const pairs = client.cookie().split("; ");
  await page
    .context()
    .addCookies(pairs.map((pair) => ({ name: pair.split("=")[0], value: pair.replace(/^.*?=/, ""), url })));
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
export async function timeFirstVisits(sites) {
  const browser = await launchBrowser();
  try {
    const results = sites.map(() => []);
    for (let run = 0; run < VISITS; run++) {
      for (const [i, site] of sites.entries()) results[i].push(await visit(browser, site));
    }
    return results.map((visits) =>
      Object.fromEntries(Object.keys(visits[0]).map((key) => [key, median(visits.map((one) => one[key]))])),
    );
  } finally {
    await browser.close();
  }
}
