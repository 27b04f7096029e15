// The system's Chromium, able to reach loopback and nothing else.
import axe from "axe-core";
import { chromium } from "playwright-core";
import { findCommand, lacks } from "./needs.ts";
import { LOGIN, PASSWORD } from "./site.ts";

const WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"];

export const WIDE = { width: 1366, height: 768 };
export const PHONE = { width: 390, height: 844 };

/** For `describe.skipIf`. CHROMIUM may name a browser that is not on PATH. */
export function lacksChromium() {
  return lacks({ packages: { chromium: process.env.CHROMIUM ?? "chromium" } });
}

export function launchBrowser() {
  return chromium.launch({
    executablePath: findCommand(process.env.CHROMIUM ?? "chromium"),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-proxy-server",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    ],
  });
}

/** A page in a context of its own. `page.problems` gathers script errors and breaches of our policy. */
export async function openPage(browser, options = {}) {
  const context = await browser.newContext({ viewport: WIDE, locale: "en-US", timezoneId: "UTC", ...options });
  context.setDefaultTimeout(60_000);
  const page = await context.newPage();
  page.problems = [];
  page.on("pageerror", (error) => page.problems.push(error.message));
  page.on("console", (message) => {
    if (message.text().includes("Content Security Policy")) page.problems.push(message.text());
  });
  return page;
}

export async function logIn(page, url, { login = LOGIN, password = PASSWORD } = {}) {
  await page.goto(`${url}/`);
  await page.fill("[name=userid]", login);
  await page.fill("[type=password]", password);
  await page.press("[type=password]", "Enter");
  await page.waitForURL(/\/home/);
}

/** What axe finds against WCAG 2.2 AA in both themes, as lines of text. A mail's own frame is not ours to judge. */
export async function accessibilityViolations(page) {
  await page.evaluate(axe.source);
  const found = [];
  for (const colorScheme of ["dark", "light"]) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate((runOnly) => window.axe.run({ runOnly, iframes: false }), WCAG_22_AA);
    for (const { id, nodes } of violations) found.push(...nodes.map(({ target }) => `${colorScheme} ${id}: ${target}`));
  }
  return found;
}
