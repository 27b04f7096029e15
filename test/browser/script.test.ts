// What the script adds to the pages.
import { rmSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { accessibilityViolations, lacksChromium, PHONE } from "../support/browser.ts";
import { mail } from "../support/maildir.ts";
import { onDisk } from "../support/samples.ts";
import { useBrowser } from "./fixture.ts";
import { deliverConversation, deliverNumbered } from "./mailboxes.ts";

describe.skipIf(lacksChromium())("the script", () => {
  const fixture = useBrowser();
  const sees = (text) => fixture.page.getByText(text).waitFor();
  const reads = (subject) => fixture.page.locator("#subject").getByText(subject, { exact: true }).waitFor();
  const ticked = () => fixture.page.locator(".row:has(:checked) .subject").allTextContents();

  test("navigates without reloading, and keeps history, scroll position and focus", async () => {
    deliverNumbered(fixture.maildir, 51);
    const page = await fixture.enter({ viewport: PHONE });
    const scrolled = () => page.locator(".rows").evaluate((rows) => rows.scrollTop);
    await page.evaluate(() => (window.sameDocument = true));
    await fixture.row("Mail 49").scrollIntoViewIfNeeded();
    const position = await scrolled();
    expect(position).toBeGreaterThan(2000);

    await fixture.row("Mail 49").getByRole("link").click();
    await reads("Mail 49");
    expect([page.url(), await page.title()]).toEqual([expect.stringContaining("/read/"), "(50) Mail 49 – JWebmail"]);
    await page.goBack();
    await expect.poll(() => page.locator(".row:focus-within .subject").allTextContents()).toEqual(["Mail 49"]);
    expect(await scrolled()).toBe(position);

    await page.goForward();
    await reads("Mail 49");
    for (const next of ["Mail 50", "Mail 51"]) {
      await page.getByLabel("Next message").click();
      await reads(next);
    }
    await page.getByLabel("Back to the list").click();
    await sees("51–51 of 51");
    expect(await page.evaluate(() => window.sameDocument)).toBe(true);
    expect(page.problems).toEqual([]);
  });

  test("says so when the server cannot be reached, and keeps the page", async () => {
    deliverNumbered(fixture.maildir, 1);
    const page = await fixture.enter();
    await page.context().setOffline(true);
    await fixture.row("Mail 1").getByRole("link").click();
    await sees("The server cannot be reached.");
    expect(await fixture.subjects()).toEqual(["Mail 1"]);
  });

  test("knows Gmail's keys", async () => {
    deliverNumbered(fixture.maildir, 4);
    const page = await fixture.enter();
    const type = (keys) => page.keyboard.type(keys);

    await type("jjjks");
    await sees("1 message flagged.");
    await type("xjx");
    expect(await ticked()).toEqual(["Mail 2", "Mail 3"]);
    await type("e");
    await sees("2 messages moved to Archive.");
    expect(onDisk(fixture.maildir, ".Archive")).toEqual(["Mail 2 F", "Mail 3"]);
    await type("z");
    await sees("2 messages moved back.");

    await type("o");
    await reads("Mail 4");
    await type("k");
    await reads("Mail 3");
    await type("#");
    await sees("1 message moved to Trash.");
    expect(onDisk(fixture.maildir, ".Trash")).toEqual(["Mail 3 S"]);
    await type("o");
    await reads("Mail 4");
    await type("u");
    await sees("Choose a message");

    await type("/is:flagged\n");
    await sees("1–1 of 1");
    await type("gi");
    await sees("1–3 of 3");
    await type("?");
    await page.getByRole("heading", { name: "Keyboard shortcuts" }).waitFor();
    await page.keyboard.press("Escape");
    for (const [key, query] of [
      ["r", "?reply="],
      ["a", "?reply_all="],
      ["f", "?forward="],
      ["c", ""],
    ]) {
      await page.goto(`${fixture.site.url}/home`);
      await type("jo");
      await reads("Mail 1");
      await type(key);
      await page.waitForURL(({ href }) => href.includes(`/write${query}`));
    }
  });

  test("single keys can be switched off, and Enter on a checkbox does nothing", async () => {
    deliverNumbered(fixture.maildir, 1);
    const page = await fixture.enter();
    await page.getByRole("link", { name: "Settings" }).click();
    await page.getByRole("checkbox", { name: "Keyboard shortcuts" }).uncheck();
    await page.getByRole("link", { name: "Inbox" }).click();
    await fixture.row("Mail 1").getByRole("checkbox").check();
    await page.keyboard.type("e\n");
    await page.getByRole("button", { name: "Junk" }).click();
    await sees("1 message moved to Junk.");
  });

  test("selects ranges with shift, and moves rows that are dragged to a folder", async () => {
    deliverNumbered(fixture.maildir, 5);
    fixture.maildir.addFolder(".Work");
    const page = await fixture.enter();
    await fixture.row("Mail 2").getByRole("checkbox").click();
    await fixture
      .row("Mail 4")
      .getByRole("checkbox")
      .click({ modifiers: ["Shift"] });
    expect(await ticked()).toEqual(["Mail 2", "Mail 3", "Mail 4"]);
    await fixture
      .row("Mail 3")
      .getByRole("link")
      .dragTo(page.getByRole("link", { name: "Work" }));
    await sees("3 messages moved to Work.");
    expect(onDisk(fixture.maildir)).toEqual(["Mail 1", "Mail 5"]);
  });

  test("shows new mail in every tab, announces it once, and keeps what is ticked", async () => {
    deliverNumbered(fixture.maildir, 1);
    const page = await fixture.enter();
    // A headless browser shows no notifications, so this records them.
    await page.evaluate(() => {
      window.announced = [];
      window.Notification = class {
        static permission = "granted";
        static requestPermission = async () => "granted";
        constructor(title, { body }) {
          window.announced.push(`${title}: ${body}`);
        }
      };
    });
    await page.getByRole("link", { name: "Settings" }).click();
    await page.getByLabel("Desktop notifications").check();
    await page.getByRole("link", { name: "Inbox" }).click();
    await page.getByLabel("Select all on this page").check();
    const other = await page.context().newPage();
    await other.goto(`${fixture.site.url}/folders`);

    const fresh = fixture.maildir.deliver(mail({ Subject: "Fresh" }));
    await fixture.row("Fresh").waitFor();
    await expect
      .poll(() => Promise.all([page.title(), other.title()]))
      .toEqual(["(2) Inbox – JWebmail", "(2) Folders – JWebmail"]);
    expect(await page.evaluate(() => window.announced)).toEqual(["Ada Moss: Fresh"]);
    expect(await ticked()).toEqual(["Mail 1"]);
    expect(await page.getByLabel("Select all on this page").isChecked()).toBe(false);

    // The inbox keeps its size through this.
    rmSync(fresh);
    fixture.maildir.deliver(mail({ Subject: "Instead" }));
    await expect.poll(() => page.evaluate(() => window.announced)).toEqual(["Ada Moss: Fresh", "Ada Moss: Instead"]);

    await page.close();
    fixture.maildir.deliver(mail({ Subject: "Later" }));
    await expect.poll(() => other.title()).toMatch(/^\(3\)/);
    fixture.site.app.server.closeAllConnections();
    fixture.maildir.deliver(mail({ Subject: "While away" }));
    await expect.poll(() => other.title()).toMatch(/^\(4\)/);
  });

  test("offers a reply to the open conversation, and leaves it unread until it is shown", async () => {
    deliverConversation(fixture.maildir);
    const page = await fixture.enter();
    await fixture.row("Ben").getByRole("link").click();
    await page.locator("#subject").waitFor();
    const offer = page.getByRole("link", { name: "Show new messages in this conversation" });
    fixture.maildir.deliver(mail({ Subject: "Unrelated" }));
    await fixture.row("Unrelated").waitFor();
    expect(await offer.isVisible()).toBe(false);

    fixture.maildir.deliver(mail({ Subject: "Re: Picnic", References: "<one@x>", body: "It will rain." }));
    await offer.waitFor();
    expect(await page.title()).toMatch(/^\(3\)/);
    expect(await accessibilityViolations(page)).toEqual([]);
    await offer.click();
    await page.locator("#reader").getByText("It will rain.").waitFor();
    expect(await offer.isVisible()).toBe(false);
    expect(await page.title()).toMatch(/^\(2\)/);
  });

  test("keeps Undo when the user moves on at once, and ignores keys meanwhile", async () => {
    deliverNumbered(fixture.maildir, 3);
    const page = await fixture.enter();
    const held = page.waitForRequest("**/archive");
    let release = null;
    await page.route("**/archive", (route) =>
      new Promise((resolve) => (release = resolve)).then(() => route.continue()),
    );
    await page.keyboard.type("je");
    await held;
    await page.keyboard.type("jx");
    expect(await ticked()).toEqual(["Mail 1"]);
    await fixture.row("Mail 3").getByRole("link").click();
    await reads("Mail 3");
    release();
    await page.getByRole("button", { name: "Undo" }).waitFor();
  });

  test("shows a large action's progress, and reports it once to someone who has left", async () => {
    deliverNumbered(fixture.maildir, 600);
    const page = await fixture.enter();
    const { store } = fixture.site;
    const set = store.set.bind(store);
    let goOn = null;
    const held = new Promise((resolve) => (goOn = resolve));
    const saved = vi.spyOn(store, "set").mockImplementation(async (key, value, lifetime) => {
      await set(key, value, lifetime);
      if (value.includes('"done":500')) await held;
    });
    await page.getByLabel("Select all on this page").check();
    await page.getByLabel("Select all 600 that match").check();
    await page.getByRole("button", { name: "Archive" }).click();
    await page.getByText("500 of 600").waitFor();
    expect(await accessibilityViolations(page)).toEqual([]);

    const follow = (name, heading) =>
      page
        .locator("#sidebar")
        .getByRole("link", { name })
        .click()
        .then(() => page.getByRole("heading", { name: heading, exact: true }).waitFor());
    await follow("Manage folders", "Folders");
    goOn();
    await expect.poll(() => saved.mock.lastCall[0]).toMatch(/^notice:/);
    await follow("Inbox", "Inbox");
    expect(await page.locator("#notice").innerText()).toMatch(/600 messages moved to Archive.\s+Undo/);
    await follow("Manage folders", "Folders");
    expect(await page.locator("#notice").innerText()).toBe("");
  });

  test("says when the login has ended", async () => {
    const page = await fixture.enter();
    // A request for the stream that is still on its way would be sent again with its cookie.
    await Promise.all([page.waitForResponse("**/live/events"), page.reload()]);
    await page.context().clearCookies();
    fixture.site.app.server.closeAllConnections();
    await page.locator("a.toast").click();
    await page.locator("[type=password]").waitFor();
    expect(page.problems).toEqual([]);
  });

  test("can be installed as a web app", async () => {
    const page = await fixture.enter();
    const session = await page.context().newCDPSession(page);
    const { errors, data } = await session.send("Page.getAppManifest");
    expect([errors, JSON.parse(data).display]).toEqual([[], "standalone"]);
    const { installabilityErrors } = await session.send("Page.getInstallabilityErrors");
    expect(installabilityErrors.filter(({ errorId }) => errorId !== "in-incognito")).toEqual([]);
  });
});
