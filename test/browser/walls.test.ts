// Each wall around HTML mail must hold alone. A hook of this test takes down the other one, in the real pages.
import { once } from "node:events";
import { createServer } from "node:http";
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { base64Part, multipart } from "../mail-cases/samples.ts";
import { lacksChromium, launchBrowser, logIn, openPage } from "../support/browser.ts";
import { startSite } from "../support/site.ts";
import { hostileFiles, hostileMail } from "./hostile-mail.ts";

/** Requests that a wall failed to stop are under way once the frame has loaded. This lets them arrive. */
const SETTLE_MS = 700;
const NAMES = Object.keys(hostileMail("http://127.0.0.1"));

describe.skipIf(lacksChromium())("hostile mail", () => {
  const requests = new Set();
  const recorder = createServer((request, response) => {
    requests.add(request.url.slice(1));
    response.end();
  });
  let origin = "";
  let site = null;
  let browser = null;
  let storageState = null;
  /** While set, the frame holds this in place of the sanitizer's output. */
  let unsanitized = "";
  let hasFrameWall = true;

  function takeDownWalls(app) {
    app.addHook("onSend", async (request, reply, payload) => {
      if (!hasFrameWall) {
        reply.removeHeader("content-security-policy");
        reply.raw.removeHeader("content-security-policy");
      }
      if (unsanitized && request.url.startsWith("/frame/")) return `<!doctype html>${unsanitized}`;
      const isPage = request.url.startsWith("/read/");
      return hasFrameWall || !isPage ? payload : String(payload).replace(/ sandbox="[^"]*"/g, "");
    });
  }

  beforeAll(async () => {
    await once(recorder.listen(0, "127.0.0.1"), "listening");
    origin = `http://127.0.0.1:${recorder.address().port}`;
    site = await startSite({ prepare: takeDownWalls });
    for (const [name, { html }] of Object.entries(hostileMail(origin))) {
      site.maildir.deliver(`Subject: Hostile ${name}\n${base64Part("text/html", html)}`);
    }
    const files = hostileFiles(origin).map(
      ([type, content]) => `Content-Disposition: attachment\n${base64Part(type, content)}`,
    );
    site.maildir.deliver(`Subject: Hostile files\n${multipart("mixed", files)}`);
    browser = await launchBrowser();
    const page = await openPage(browser);
    await logIn(page, site.url);
    storageState = await page.context().storageState();
    await page.context().close();
  });

  afterAll(async () => {
    await browser?.close();
    await site?.stop();
    recorder.close();
  });

  beforeEach(() => {
    requests.clear();
    unsanitized = "";
    hasFrameWall = true;
  });

  async function openMessage(name) {
    const page = await openPage(browser, { storageState });
    onTestFinished(() => page.context().close());
    await page.goto(`${site.url}/home`);
    const link = page.locator("a[href*='/read/']", { hasText: `Hostile ${name}` });
    await page.goto(await link.first().evaluate(({ href }) => href));
    return page;
  }

  async function provoke(name, { sanitizer, frame }) {
    const { html, clicks } = hostileMail(origin)[name];
    unsanitized = sanitizer ? "" : html;
    hasFrameWall = frame;
    const page = await openMessage(name);
    const content = await (await page.waitForSelector("iframe")).contentFrame();
    await content.waitForURL(/^http/);
    if (clicks) await content.getByText("Click").click({ noWaitAfter: true });
    return { page, content };
  }

  test.each(NAMES)("%s does its harm when neither wall stands", async (name) => {
    await provoke(name, { sanitizer: false, frame: false });
    await expect.poll(() => hostileMail(origin)[name].paths.filter((path) => !requests.has(path))).toEqual([]);
  });

  describe.each([
    ["the sanitizer alone", { sanitizer: true, frame: false }],
    ["the frame alone", { sanitizer: false, frame: true }],
    ["both walls", { sanitizer: true, frame: true }],
  ])("against %s", (_, walls) => {
    test.each(NAMES)("%s does nothing", async (name) => {
      const { page, content } = await provoke(name, walls);
      await page.waitForTimeout(SETTLE_MS);
      expect([...requests]).toEqual([]);
      expect(content.url()).toContain(`${site.url}/frame/`);
      expect(await page.evaluate(() => window.hasRun)).toBeUndefined();
      // A trial click fails if anything lies over its target.
      await page.getByRole("heading", { name: `Hostile ${name}` }).click({ trial: true });
      if (walls.sanitizer) expect(await content.locator("[style*=position], form, input").count()).toBe(0);
    });
  });

  test("the frame's policy holds when its URL is opened by itself", async () => {
    const { page, content } = await provoke("loads", { sanitizer: false, frame: true });
    await page.goto(content.url());
    await page.waitForTimeout(SETTLE_MS);
    expect([[...requests], await page.evaluate(() => window.hasRun)]).toEqual([[], undefined]);
  });

  test("asking for remote images loads images and nothing else", async () => {
    const { page, content } = await provoke("loads", { sanitizer: true, frame: true });
    await page.goto(`${content.url()}&images=1`);
    await expect.poll(() => ["img", "css-url", "background"].every((path) => requests.has(path))).toBe(true);
    expect(
      [...requests].filter(
        (path) => !/^(img|image|srcset|background|base|math-img|css-(url|list|fallback))/.test(path),
      ),
    ).toEqual([]);
  });

  test("attached HTML and SVG never run in our origin", async () => {
    const page = await openMessage("files");
    const rawUrl = page.url().replace("/read/", "/raw/").split("?")[0];
    for (const [index] of hostileFiles(origin).entries()) {
      for (const inline of ["", "&inline=1"]) {
        const url = `${rawUrl}?folder=&path=${index + 1}${inline}`;
        const answer = page.waitForResponse(url);
        await page.goto(url).catch((error) => expect(error.message).toMatch(/Download is starting|ERR_ABORTED/));
        expect((await answer).status()).toBe(200);
        expect(await page.evaluate(() => window.hasRun)).toBeUndefined();
      }
    }
    await page.waitForTimeout(SETTLE_MS);
    expect([...requests]).toEqual([]);
  });
});
