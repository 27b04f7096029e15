import { createServer } from "node:http";
import { describe, expect, test } from "vitest";
import { lacksChromium, PHONE, WIDE } from "../support/browser.ts";
import { deliverOn, filePart, multipart, onDisk, PICTURE, textPart } from "../support/samples.ts";
import { useBrowser } from "./fixture.ts";
import { deliverConversation, INVITATION } from "./mailboxes.ts";

const html = (markup) => textPart("text/html", markup);

describe.skipIf(lacksChromium())("reading", () => {
  const fixture = useBrowser({ config: { site: { authserv_id: "mx.example.org" } } });

  async function open(subject, options) {
    const page = await fixture.enter(options);
    await fixture.row(subject).getByRole("link").click();
    await page.locator("#subject").waitFor();
    return page;
  }

  test.each([true, false])("a conversation is one row and one page (JavaScript %s)", async (javaScriptEnabled) => {
    deliverConversation(fixture.maildir);
    const page = await open("Ben", { javaScriptEnabled });
    expect(await fixture.subjects()).toEqual(["Picnic", "Re: Picnic"]);
    expect(await page.locator(".message .sender").allTextContents()).toEqual(["Ada Moss", "Me", "Ben Field"]);
    expect(await page.locator(".folded").count()).toBe(2);
    expect(await page.getByText("Quoted line 3").isVisible()).toBe(false);
    await page.getByLabel("Quoted text").click();
    expect(await page.getByText("Quoted line 3").isVisible()).toBe(true);

    await page.locator(".folded", { hasText: "Me" }).click();
    await page.locator(".text", { hasText: "I will bring the bread." }).waitFor();
    await page.locator("#reader").getByLabel("Archive").click();
    await page.getByText("2 messages moved to Archive.").waitFor();
    const folders = ["", ".Archive", ".Sent"].map((directory) => onDisk(fixture.maildir, directory));
    expect(folders).toEqual([["Picnic"], ["Picnic S", "Re: Picnic S"], ["Re: Picnic S"]]);
  });

  test("shows links, quote levels, attached messages and right-to-left text", async () => {
    const part = multipart("mixed", [
      textPart("text/plain", "שלום עולם!\n\nSee https://example.org/a?b=c.\n> one\n>> two"),
      "Content-Type: message/rfc822\n\nFrom: inner@example.org\nSubject: Inside\n\nThe inner text.",
    ]);
    deliverOn(fixture.maildir, 1, { Subject: "Mixed", part });
    const page = await open("Mixed");
    expect(await page.locator(".text a").getAttribute("href")).toBe("https://example.org/a?b=c");
    expect(await page.locator(".text blockquote blockquote").textContent()).toContain("two");
    expect(await page.locator(".attached").textContent()).toMatch(/inner@example.org.*Inside.*The inner text/s);
    const gapAtRight = await page
      .locator(".text")
      .first()
      .evaluate((text) => {
        const range = document.createRange();
        range.setStart(text.firstChild, 0);
        range.setEnd(text.firstChild, 4);
        return text.getBoundingClientRect().right - range.getBoundingClientRect().right;
      });
    expect(gapAtRight).toBeLessThan(2);
  });

  test("shows embedded images at once and remote ones when asked, or always", async ({ onTestFinished }) => {
    let requests = 0;
    const server = createServer((_request, response) =>
      response.setHeader("cache-control", "no-store").end(PICTURE, () => requests++),
    );
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => server.close().closeAllConnections());
    const markup = `<img src="cid:logo@x"><img src="http://127.0.0.1:${server.address().port}/far.png">`;
    const part = multipart("related", [
      html(markup),
      filePart("logo.png", "image/png", PICTURE, "Content-ID: <logo@x>"),
    ]);
    deliverOn(fixture.maildir, 1, { Subject: "News", part });
    const page = await open("News");
    const widths = () =>
      page
        .locator("iframe")
        .evaluate((frame) => [...frame.contentDocument.images].map((image) => image.naturalWidth === 40));

    await expect.poll(widths).toEqual([true, false]);
    expect([requests, await page.locator(".files").count()]).toEqual([0, 0]);
    await page.getByRole("link", { name: "Show images" }).click();
    await expect.poll(widths).toEqual([true, true]);

    await page.goBack();
    await page.getByRole("button", { name: "Always show from this sender" }).click();
    await page.getByText("Images from ada@example.org will always be shown.").waitFor();
    await page.reload();
    await expect.poll(widths).toEqual([true, true]);

    await page.locator("#sidebar").getByRole("link", { name: "Settings" }).click();
    await page.getByRole("button", { name: "Remove" }).click();
    await page.getByText("Settings saved.").waitFor();
    await page.goBack();
    await page.getByText("Remote images are blocked.").waitFor();
  });

  test("the frame fits its content, also as that unfolds and on a phone", async () => {
    const quote = `<div class="gmail_quote"><blockquote>${"<p>Quoted</p>".repeat(40)}</blockquote></div>`;
    const markup = `<style>html,body{height:100%}</style><table width="640"><tr><td height="1500">Tall</td></tr></table>${quote}`;
    deliverOn(fixture.maildir, 1, { Subject: "Tall", part: html(markup) });
    const page = await open("Tall");
    const measure = () =>
      page.locator("iframe").evaluate((frame) => {
        const { scrollHeight = 0, scrollWidth = 0 } = frame.contentDocument.scrollingElement ?? {};
        return {
          fits: scrollHeight <= frame.clientHeight + 1 && scrollWidth <= frame.clientWidth + 1,
          height: frame.clientHeight,
        };
      });
    const fitting = (least, most) => ({
      fits: true,
      height: expect.toSatisfy((height) => height > least && height < most),
    });

    await expect.poll(measure).toEqual(fitting(1500, 1700));
    await page.frameLocator("iframe").locator("summary").click();
    await expect.poll(measure).toEqual(fitting(2500, 3500));
    await page.frameLocator("iframe").locator("summary").click();
    await page.setViewportSize(PHONE);
    await expect.poll(measure).toEqual(fitting(750, 1100));
    expect(page.problems).toEqual([]);
  });

  test("without JavaScript the frame fits too, where the browser can do that", async () => {
    deliverOn(fixture.maildir, 1, { Subject: "Tall", part: html('<div style="height:1500px">Tall</div>') });
    const page = await open("Tall", { javaScriptEnabled: false });
    const canFit = await page.evaluate(() => CSS.supports("frame-sizing: content-height"));
    const height = async () => Math.round((await page.locator("iframe").boundingBox()).height);
    await expect.poll(height).toBe(canFit ? 1500 : Math.round(WIDE.height * 0.7));
  });

  test("the dark theme reaches simple HTML, and leaves designed HTML alone", async () => {
    const part = multipart("mixed", [
      html("<p>Simple</p>"),
      html('<p style="background:#fed;color:#531">Designed</p>'),
    ]);
    deliverOn(fixture.maildir, 1, { Subject: "Both", part });
    const page = await fixture.enter({ colorScheme: null });
    await page.goto(`${fixture.site.url}/settings`);
    await page.getByLabel("Theme").selectOption("dark");
    await page.getByRole("button", { name: "Save" }).click();
    await page.getByText("Settings saved.").waitFor();
    await page.goto(`${fixture.site.url}/home`);
    await fixture.row("Both").getByRole("link").click();
    const colours = () =>
      page
        .locator("iframe")
        .evaluateAll((frames) =>
          frames
            .map((frame) => frame.contentDocument.querySelector("p"))
            .map((text) => text && getComputedStyle(text).color),
        );
    await expect.poll(colours).toEqual(["rgb(230, 232, 238)", "rgb(85, 51, 17)"]);
  });

  test("offers the plain alternative, the source and a print view", async () => {
    const part = multipart("alternative", [textPart("text/plain", "Plain words"), html("<b>Rich words</b>")]);
    deliverOn(fixture.maildir, 1, { Subject: "Either", part });
    const page = await open("Either");
    await page.frameLocator("iframe").getByText("Rich words").waitFor();
    for (const name of ["Show as plain text", "Print"]) {
      await page.locator("#reader").getByLabel("More").click();
      await page.getByRole("link", { name }).click();
      await page.locator(name === "Print" ? ".print .text" : ".text", { hasText: "Plain words" }).waitFor();
    }
    expect(await page.locator("#sidebar").count()).toBe(0);
    await page.getByRole("link", { name: "Back" }).click();
    await page.getByLabel("Options for this message").click();
    await page.getByRole("link", { name: "View source" }).click();
    await page.getByText("Content-Type: multipart/alternative").waitFor();
  });

  test("previews pictures and offers all files as a zip", async () => {
    const files = ["a.png", "b.png"].map((name) => filePart(name, "image/png", PICTURE));
    deliverOn(fixture.maildir, 1, { Subject: "Photos", part: multipart("mixed", files) });
    const page = await open("Photos");
    await expect
      .poll(() => page.locator(".file img").evaluateAll((all) => all.map((image) => image.naturalWidth)))
      .toEqual([40, 40]);
    await page.locator(".file", { hasText: "b.png" }).click();
    await page.getByRole("dialog", { name: "b.png" }).getByRole("img").waitFor();
    await page.keyboard.press("Escape");
    const [zip] = await Promise.all([page.waitForEvent("download"), page.getByText("Download all as zip").click()]);
    expect(zip.suggestedFilename()).toBe("Photos.zip");
  });

  test("shows an invitation in the reader's time zone", async () => {
    deliverOn(fixture.maildir, 1, { Subject: "Meet", part: textPart("text/calendar", INVITATION) });
    const page = await open("Meet", { timezoneId: "America/New_York" });
    expect((await page.locator(".event").innerText()).replace(/\s+/g, " ")).toBe(
      "Invitation Choir When Thu, Jul 11, 2024, 1:00 – 2:30 PM EDT Repeats Every 2 weeks, Thursday, 5 times " +
        "Where The hall Organizer Ada Guests Ben (yes)",
    );
  });

  test("believes only the named server's verdicts, and offers to unsubscribe", async () => {
    deliverOn(fixture.maildir, 1, {
      Subject: "Offer",
      "Authentication-Results":
        "mx.example.org; spf=pass; dmarc=fail\nAuthentication-Results: forged.example; dkim=pass",
      "List-Unsubscribe": "<https://example.net/stop>, <mailto:leave@example.net?subject=stop>",
    });
    const page = await open("Offer");
    expect(await page.locator(".badge").allTextContents()).toEqual(["SPF passed", "DMARC failed", "Unsubscribe"]);
    await page.getByRole("link", { name: "Unsubscribe" }).click();
    expect(await page.locator("[name=to]").inputValue()).toContain("leave@example.net");
  });
});
