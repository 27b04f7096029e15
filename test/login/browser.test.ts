import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { totp } from "../accounts/totp.ts";
import { accessibilityViolations, lacksChromium, launchBrowser, logIn, openPage } from "../support/browser.ts";
import { ANN, SECURITY, startNode } from "./accounts.ts";

const CRAM = { session: { mode: "cram" } };

describe.skipIf(lacksChromium())("in Chromium", () => {
  let browser = null;
  beforeAll(async () => {
    browser = await launchBrowser();
    return () => browser.close();
  });

  const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
  const sees = (page, text) => page.getByText(text).first().waitFor();

  async function typeLogin(page, site, password = ANN.password) {
    await page.goto(`${site.url}/`);
    await page.getByLabel("user name").fill(ANN.login);
    await page.getByLabel("Password").fill(password);
  }

  /** All that the page sends, URLs and bodies, decoded. */
  function recordTraffic(page) {
    const sent = [];
    page.on("request", (request) =>
      sent.push(decodeURIComponent(`${request.url()} ${request.postData()}`.replaceAll("+", " "))),
    );
    return sent;
  }

  test.each([true, false])(
    "one changes the password, sets up a second step and ends a session (script: %s)",
    async (javaScriptEnabled) => {
      const site = await startNode();
      const [desk, phone] = [
        await openPage(browser, { javaScriptEnabled }),
        await openPage(browser, { javaScriptEnabled }),
      ];
      const audit = async (page) => javaScriptEnabled && expect(await accessibilityViolations(page)).toEqual([]);
      const password = "a brand-new pässword";

      await typeLogin(desk, site, "not it");
      await press(desk, "Sign in");
      await sees(desk, "The user name or the password is wrong.");
      await audit(desk);
      await logIn(desk, site.url, ANN);

      await desk.goto(site.url + SECURITY);
      await desk.getByLabel("Current password").fill(ANN.password);
      await desk.getByLabel("New password", { exact: true }).fill(password);
      await desk.getByLabel("Repeat the new password").fill(password);
      await press(desk, "Change password");
      await sees(desk, "Your password is changed.");

      await desk.getByRole("link", { name: "Set up two-step verification" }).click();
      const key = await desk.locator(".secret").innerText();
      await audit(desk);
      await desk.getByLabel("Code", { exact: true }).fill(totp(key));
      await desk.getByLabel("Current password").fill(password);
      await press(desk, "Switch on");
      const [download] = await Promise.all([
        desk.waitForEvent("download"),
        desk.getByRole("link", { name: "Download" }).click(),
      ]);
      const codes = await desk.locator(".recovery-codes li").allInnerTexts();
      expect(readFileSync(await download.path(), "utf8")).toContain(`\n${codes.join("\n")}\n`);
      await audit(desk);

      await typeLogin(phone, site, password);
      await press(phone, "Sign in");
      await phone.getByLabel("Code").fill(totp(key, Date.now() + 30_000));
      await audit(phone);
      await press(phone, "Verify");
      await sees(phone, ANN.subject);

      await desk.getByRole("link", { name: "I have saved them" }).click();
      await sees(desk, "Chrome on ");
      await audit(desk);
      await desk.locator(".sessions li", { hasNotText: "This browser" }).getByRole("button").click();
      await sees(desk, "Signed out there.");
      const { headers } = await phone.request
        .get(`${site.url}/home`, { maxRedirects: 0 })
        .then((answer) => ({ headers: answer.headers() }));
      expect(headers.location).toBe("/");

      await desk.getByLabel("Code").fill(codes[0]);
      await press(desk, "Make new recovery codes");
      const renewed = await desk.locator(".recovery-codes li").first().innerText();
      expect(codes).not.toContain(renewed);
      await desk.goto(site.url + SECURITY);
      await desk.getByLabel("Code").fill(renewed);
      await press(desk, "Switch off");
      await sees(desk, "Two-step verification is off.");
      expect([...desk.problems, ...phone.problems]).toEqual([]);
    },
  );

  test("with CRAM the password stays in the browser, also after a slip and a long wait", async () => {
    const site = await startNode(CRAM);
    const page = await openPage(browser);
    const sent = recordTraffic(page);
    await typeLogin(page, site, "not it");
    await press(page, "Sign in");
    await sees(page, "The user name or the password is wrong.");
    await page.getByLabel("Password").fill(ANN.password);
    expect(await accessibilityViolations(page)).toEqual([]);
    const shown = await page.locator("[name=challenge]").inputValue();
    await page.clock.setSystemTime(Date.now() + 3_600_000);
    await press(page, "Sign in");
    await sees(page, ANN.subject);
    expect(sent.filter((request) => /response=[0-9a-f]{32}/.test(request))).toHaveLength(2);
    for (const text of [ANN.password, "not it", shown]) expect(sent.join("\n")).not.toContain(text);
    expect(page.problems).toEqual([]);
  });

  test("with CRAM the password stays in the browser when the script does not load", async () => {
    const site = await startNode(CRAM);
    const page = await openPage(browser);
    await page.route(/\.js$/, (route) => route.abort());
    const sent = recordTraffic(page);
    await typeLogin(page, site);
    await sees(page, "needs JavaScript");
    expect(await page.getByRole("button", { name: "Sign in" }).isDisabled()).toBe(true);
    // As some password managers do.
    const [answer] = await Promise.all([
      page.waitForResponse(/\/login$/),
      page.evaluate(() => document.forms[0].submit()),
    ]);
    expect(answer.status()).toBe(400);
    expect(sent.join("\n")).toContain(ANN.login);
    expect(sent.join("\n")).not.toContain(ANN.password);
  });
});
