import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { accessibilityViolations, lacksChromium, openPage, PHONE, WIDE } from "../support/browser.ts";
import { deliverOn, filePart, multipart, PICTURE, textPart } from "../support/samples.ts";
import { useBrowser } from "./fixture.ts";
import { deliverConversation, deliverNumbered, INVITATION } from "./mailboxes.ts";

const LONG = "Donaudampfschifffahrt".repeat(12);

describe.skipIf(lacksChromium())("every page", () => {
  const fixture = useBrowser({
    config: { site: { authserv_id: "mx.example.org", admin_contact: "root@example.org" } },
  });

  test.each([WIDE, PHONE])("meets WCAG 2.2 AA and fits $width pixels", { timeout: 400_000 }, async (viewport) => {
    deliverConversation(fixture.maildir);
    deliverOn(fixture.maildir, 5, { Subject: "Old", directory: ".Trash" });
    deliverOn(fixture.maildir, 6, {
      Subject: `Everything ${LONG}`,
      From: `${LONG} <${LONG}@example.org>`,
      "Authentication-Results": "mx.example.org; spf=pass; dkim=none; dmarc=fail",
      "List-Unsubscribe": "<https://example.net/stop>",
      part: multipart("mixed", [
        textPart("text/plain", `${LONG} https://example.org\n> Quoted`),
        textPart("text/html", '<img src="https://example.net/far.png">'),
        textPart("text/calendar", INVITATION),
        filePart(`${LONG}.png`, "image/png", PICTURE),
        "Content-Type: message/rfc822\n\nFrom: inner@example.org\n\nInside.",
      ]),
    });
    fixture.maildir.addFolder(`.Work.${LONG.slice(0, 150)}`);
    fixture.maildir.writeFile("maildirsize", "5000000S\n100 1\n");
    const page = await fixture.enter({ viewport });
    const visit = (path) => page.goto(fixture.site.url + path);
    const open = (subject) =>
      fixture
        .row(subject)
        .getByRole("link")
        .click()
        .then(() => page.locator("#subject").waitFor());
    const states = {
      selection: () => page.getByLabel("Select all on this page").check(),
      notice: () =>
        page
          .getByRole("button", { name: "Archive" })
          .click()
          .then(() => page.getByText("Undo", { exact: true }).first().waitFor()),
      empty: () => visit("/home?search=nothing+before:x"),
      searchHelp: () => page.getByRole("button", { name: "Search tips" }).click(),
      shortcuts: () => page.keyboard.type("?"),
      results: () => visit("/home?search=picnic&scope=all"),
      conversation: () => open("Ben"),
      menu: () => page.locator("#reader").getByLabel("Move to").click(),
      message: () => visit("/home/Archive").then(() => open("Everything")),
      details: () => page.locator(".recipients summary").click(),
      print: () => page.goto(page.url().replace("/read/", "/print/")),
      trash: () => visit("/home/Trash"),
      confirmation: () =>
        page
          .getByText("Empty Trash now")
          .click()
          .then(() => page.getByText("Cancel").waitFor()),
      folders: () => visit("/folders"),
      folder: () => visit("/folders/edit?folder=Archive"),
      settings: () => visit("/settings"),
      about: () => visit("/about"),
      error: () => visit("/home/Nowhere"),
    };
    const faults = [];
    for (const [name, reach] of Object.entries(states)) {
      await reach();
      const overflowing = await page
        .locator("html, #main, .conversation, .rows")
        .evaluateAll((all) =>
          all.filter((box) => box.scrollWidth > box.clientWidth).map((box) => `${box.localName} scrolls sideways`),
        );
      faults.push(...[...overflowing, ...(await accessibilityViolations(page))].map((fault) => `${name}: ${fault}`));
    }
    expect([...faults, ...page.problems]).toEqual([]);
  });

  test("of a first visit to the inbox comes from us, in at most 50 kB gzipped", async () => {
    deliverNumbered(fixture.maildir, 60);
    const storageState = await (await fixture.enter()).context().storageState();
    const page = await openPage(fixture.browser, { storageState });
    const responses = [];
    page.on("response", (response) => response.url().endsWith("/live/events") || responses.push(response));
    await page.goto(`${fixture.site.url}/home`);
    expect(await page.locator(".row").count()).toBe(50);
    expect(responses.filter((response) => !response.url().startsWith(fixture.site.url))).toEqual([]);
    const bodies = await Promise.all(responses.map((response) => response.body()));
    expect(bodies.length).toBeGreaterThanOrEqual(3);
    expect(bodies.reduce((sum, body) => sum + gzipSync(body).length, 0)).toBeLessThan(50_000);
  });
});
