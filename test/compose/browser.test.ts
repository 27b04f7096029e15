import { randomBytes } from "node:crypto";
import { readFileSync, rmSync } from "node:fs";
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { accessibilityViolations, lacksChromium, launchBrowser, logIn, openPage, PHONE } from "../support/browser.ts";
import { mail } from "../support/maildir.ts";
import { startDesk } from "./desk.ts";
import { lacksExim, privateExim } from "./exim.ts";
import { lacksPython, parseWithPython } from "./python-parser.ts";

const PDF = { name: "Übersicht 概要.pdf", mimeType: "application/pdf", buffer: randomBytes(200_000) };
const NOTES = { name: "notes.txt", mimeType: "text/plain", buffer: Buffer.from("a\r\nb\n\xfc", "latin1") };
const PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==";
const TEXT = "Grüße aus Köln, 你好 🙂\n.\nFrom here on";

const asParsed = ({ name, buffer }) => ({ name, data: buffer.toString("base64") });

describe.skipIf(lacksChromium() || lacksPython())("in a browser", () => {
  let browser = null;
  let desk = null;
  beforeAll(async () => {
    browser = await launchBrowser();
    desk = await startDesk({ sending: { max_attachments_mb: 1, allow_from: ["%n+*@%d"] } });
    await desk.user.post("/settings/identities", { id: "own", name: "Jörg Müller", address: "me@example.org" });
  });
  afterAll(async () => {
    await browser.close();
    await desk.stop();
  });
  afterEach(() => {
    desk.smtp.received.length = 0;
    for (const { file } of [...desk.sent(), ...desk.drafts()]) rmSync(file);
  });

  async function open(path, { at = desk, ...options } = {}) {
    const page = await openPage(browser, options);
    onTestFinished(() => page.context().close());
    await logIn(page, at.site.url);
    await page.goto(at.site.url + path);
    return page;
  }

  const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

  async function sent(page) {
    await page.waitForURL(/\/home/);
    expect(desk.smtp.received).toHaveLength(1);
    expect([desk.sent().length, desk.drafts(), page.problems]).toEqual([1, [], []]);
    return parseWithPython(desk.smtp.received[0].data);
  }

  async function send(page) {
    await press(page, "Send");
    return sent(page);
  }

  async function fillIn(page) {
    await page.fill("[name=to]", '"Moss, Åda" <ada@example.org>; 李雷 <li@bücher.example>');
    await page.click(".envelope summary");
    await page.fill("[name=bcc]", "hidden@example.org");
    await page.fill("[name=subject]", "Grüße 你好");
    await page.fill("[name=body]", TEXT);
    await page.setInputFiles("#attach", [PDF, NOTES]);
  }

  const AS_FILLED_IN = {
    to: [
      ["Moss, Åda", "ada@example.org"],
      ["李雷", "li@xn--bcher-kva.example"],
    ],
    bcc: [],
    headers: { subject: "Grüße 你好" },
    text: TEXT,
    html: null,
    files: [PDF, NOTES].map(asParsed),
    defects: [],
  };

  describe.each([true, false])("with JavaScript %s", (javaScriptEnabled) => {
    it("writes, resumes the draft, and sends over SMTP what another parser reads back", async () => {
      const page = await open("/write", { javaScriptEnabled });
      await fillIn(page);
      if (javaScriptEnabled) await expect.poll(() => page.locator(".kept-files a[href]").count()).toBe(2);
      await press(page, "Save draft");
      await page.getByText("Draft saved").waitFor();
      expect(desk.drafts()).toHaveLength(1);

      const later = await open(page.url().slice(desk.site.url.length), { javaScriptEnabled });
      expect(await later.inputValue("[name=bcc]")).toBe("hidden@example.org");
      expect(await send(later)).toMatchObject({ ...AS_FILLED_IN, from: [["Jörg Müller", "me@example.org"]] });
      expect(desk.smtp.received[0].to).toContain("hidden@example.org");
    });

    it("replies and forwards", async () => {
      const Subject = `Visit ${javaScriptEnabled}`;
      const { mid } = await desk.receive(mail({ Subject, "Message-ID": "<visit@x>", body: "When?" }));
      const page = await open(`/write?reply=${mid}`, { javaScriptEnabled });
      await page.locator("[name=body]:focus").waitFor();
      await page.keyboard.type("At noon.");
      expect(await send(page)).toMatchObject({
        to: [["Ada Moss", "ada@example.org"]],
        headers: { subject: `Re: ${Subject}`, "in-reply-to": "<visit@x>" },
        text: expect.stringMatching(/^At noon.\n\nOn .* wrote:\n> When\?\n$/),
      });

      desk.smtp.received.length = 0;
      rmSync(desk.sent()[0].file);
      await page.goto(`${desk.site.url}/write?forward=${mid}`);
      await page.fill("[name=to]", "bo@example.org");
      expect(await send(page)).toMatchObject({
        headers: { subject: `Fwd: ${Subject}` },
        text: expect.stringContaining("When?"),
      });
      expect(desk.site.maildir.messages().find(({ text }) => text.includes(Subject)).flags).toMatch(/^PR/);
    });

    it("keeps text and attachments through an expired login", async () => {
      const page = await open("/write", { javaScriptEnabled });
      await fillIn(page);
      if (javaScriptEnabled) await expect.poll(() => page.locator(".kept-files a[href]").count()).toBe(2);
      await page.context().clearCookies();
      await press(page, "Send");
      await page.getByText("Your login has expired").waitFor();
      await page.getByRole("link", { name: "Sign in again" }).waitFor();
      await logIn(await page.context().newPage(), desk.site.url);
      await page.bringToFront();
      expect(await send(page)).toMatchObject(AS_FILLED_IN);
    });
  });

  it.skipIf(lacksExim())("sends through Exim's sendmail into a Maildir", async () => {
    const exim = privateExim();
    onTestFinished(exim.remove);
    const at = await startDesk({ sending: { sendmail: exim.command, smtp: {} } });
    onTestFinished(at.stop);
    const page = await open("/write", { at });
    await fillIn(page);
    await press(page, "Send");
    await page.waitForURL(/\/home/);
    const copies = exim.delivered().map((file) => parseWithPython(readFileSync(file)));
    expect(copies).toMatchObject([AS_FILLED_IN, AS_FILLED_IN, AS_FILLED_IN]);
  });

  /** Pastes or drops a file, as the browser would. */
  function handOver(page, selector, gesture, file) {
    return page.locator(selector).evaluate(
      (target, { gesture, name, type, data }) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([Uint8Array.from(atob(data), (char) => char.charCodeAt(0))], name, { type }));
        const init = { bubbles: true, cancelable: true, clipboardData: transfer, dataTransfer: transfer };
        target.dispatchEvent(gesture === "paste" ? new ClipboardEvent(gesture, init) : new DragEvent(gesture, init));
      },
      { gesture, ...file },
    );
  }

  it("loads the editor when asked, saves by itself, and sends pasted pictures inline", async () => {
    const page = await open("/write?to=ada@example.org&subject=Rich&body=%3E+quoted%0A");
    const hasEditor = () =>
      page.evaluate(() => performance.getEntriesByType("resource").some(({ name }) => /editor/.test(name)));
    expect(await hasEditor()).toBe(false);
    await press(page, "Formatting");
    await page.locator("div.writing:focus").waitFor();
    expect(await hasEditor()).toBe(true);
    await page.keyboard.press("Control+End");
    await press(page, "Bold");
    await page.keyboard.type("Loud <b>");
    await handOver(page, "div.writing", "paste", { name: "image.png", type: "image/png", data: PIXEL });
    await page.locator(".kept-files a[href]").waitFor({ state: "attached" });
    await page.getByText("Draft saved").waitFor();
    expect(desk.drafts()).toMatchObject([{ text: expect.stringContaining("image/png") }]);

    await page.reload();
    await expect.poll(() => page.locator("div.writing img").evaluate(({ naturalWidth }) => naturalWidth)).toBe(1);
    expect(await accessibilityViolations(page)).toEqual([]);
    await page.press("div.writing", "Control+Enter");
    const { types, html, text, files } = await sent(page);
    expect(types).toEqual(["multipart/alternative", "text/plain", "multipart/related", "text/html", "image/png"]);
    expect(files).toMatchObject([{ data: PIXEL }]);
    expect(html).toContain(`src="cid:${files[0].id.slice(1, -1)}"`);
    expect(html).toMatch(/<blockquote.*quoted.*<b>Loud &lt;b&gt;/s);
    expect(text).toMatch(/^> quoted\n+Loud <b>/);
  });

  it("reminds of a missing attachment, takes dropped files, and refuses one that is too large", async () => {
    const page = await open("/write?to=ada@example.org&body=The+plan+is+attached.");
    const asked = page.waitForEvent("dialog").then((dialog) => dialog.dismiss().then(() => dialog.message()));
    await press(page, "Send");
    expect(await asked).toContain("mentions an attachment");

    await page.setInputFiles("#attach", { ...PDF, buffer: Buffer.alloc(1_000_001) });
    await page.getByText("The attachments are too large").waitFor();
    const gate = {};
    gate.promise = new Promise((resolve) => Object.assign(gate, { resolve }));
    await page.route("**/write", (route) => gate.promise.then(() => route.continue()), { times: 1 });
    await handOver(page, "[name=body]", "drop", { ...asParsed(PDF), type: PDF.mimeType });
    await page.getByRole("progressbar", { name: PDF.name }).waitFor();
    await page.getByRole("button", { name: "Send", exact: true }).dblclick();
    gate.resolve();
    expect((await sent(page)).files).toMatchObject([asParsed(PDF)]);
  });

  it("stays on the page while the server cannot be reached", async () => {
    const page = await open("/write?to=ada@example.org&body=Patience");
    await page.context().setOffline(true);
    await press(page, "Send");
    await page.getByText("The server cannot be reached").waitFor();
    await page.context().setOffline(false);
    expect((await send(page)).text).toBe("Patience\n");
  });

  it("has the last words in Drafts when the server is lost in the middle of sending", async () => {
    const page = await open("/write?to=ada@example.org");
    await page.clock.install();
    await page.clock.pauseAt(Date.now() + 3_600_000);
    await page.route("**/write", (route) =>
      route.request().isNavigationRequest() ? route.fulfill({ status: 502, body: "Bad gateway" }) : route.continue(),
    );
    await page.fill("[name=body]", "Last words");
    await page.press("[name=body]", "Control+Enter");
    await page.getByText("Bad gateway").waitFor();
    expect(desk.drafts()).toMatchObject([{ text: expect.stringContaining("Last words") }]);
  });

  it("completes recipients, changes the signature with the sender, and is accessible", async () => {
    await desk.user.post("/contacts/new", { name: "Lind, Bo", addresses: "bo@example.org", phones: "555 0100" });
    await desk.user.post("/settings/identities", { address: "me+club@example.org", signature: "The club" });
    const page = await open("/write?body=Hello", { viewport: PHONE });
    await page.setInputFiles("#attach", NOTES);
    await page.locator("[name=to]").pressSequentially("a@example.org, lin");
    await page.getByRole("option", { name: "Lind", selected: true }).waitFor();
    expect(await accessibilityViolations(page)).toEqual([]);
    await page.press("[name=to]", "Enter");
    expect(await page.inputValue("[name=to]")).toBe('a@example.org, "Lind, Bo" <bo@example.org>, ');

    await page.selectOption("[name=from]", "me+club@example.org");
    expect(await page.inputValue("[name=body]")).toBe("Hello\n\n-- \nThe club");
    await page.selectOption("[name=from]", { index: 0 });
    expect(await page.inputValue("[name=body]")).toBe("Hello");
    await press(page, "Formatting");
    await page.locator("div.writing").waitFor();
    await page.selectOption("[name=from]", "me+club@example.org");
    await press(page, "Formatting");
    expect(await page.inputValue("[name=body]")).toBe("Hello\n\n-- \nThe club");
    await press(page, "Discard");
    await page.waitForURL(/\/home/);

    for (const path of ["/contacts", "/contacts/new", "/contacts/import", "/settings/identities"]) {
      await page.goto(desk.site.url + path);
      expect(await accessibilityViolations(page), path).toEqual([]);
    }
  });
});
