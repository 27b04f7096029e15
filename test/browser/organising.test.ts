import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { lacksChromium, PHONE } from "../support/browser.ts";
import { mail } from "../support/maildir.ts";
import { deliverOn, onDisk } from "../support/samples.ts";
import { useBrowser } from "./fixture.ts";
import { deliverConversation, deliverNumbered } from "./mailboxes.ts";

describe.skipIf(lacksChromium()).each([true, false])("with JavaScript %s", (javaScriptEnabled) => {
  const fixture = useBrowser();
  const press = (name) => fixture.page.getByRole("button", { name, exact: true }).click();
  const follow = (name) => fixture.page.getByRole("link", { name, exact: true }).click();
  const sees = (text) => fixture.page.getByText(text).waitFor();

  test("archives, junks and deletes, and undoes each", async () => {
    deliverNumbered(fixture.maildir, 2);
    await fixture.enter({ javaScriptEnabled });
    for (const [button, folder] of [
      ["Archive", "Archive"],
      ["Junk", "Junk"],
      ["Delete", "Trash"],
    ]) {
      await fixture.row("Mail 2").getByRole("checkbox").check();
      await press(button);
      await sees(`1 message moved to ${folder}.`);
      expect(onDisk(fixture.maildir, `.${folder}`)).toEqual(["Mail 2"]);
      await press("Undo");
      await sees("1 message moved back.");
      expect(onDisk(fixture.maildir)).toEqual(["Mail 1", "Mail 2"]);
    }
    await fixture.row("Mail 1").getByRole("button", { name: "Flag" }).click();
    await sees("1 message flagged.");
    expect(onDisk(fixture.maildir)).toEqual(["Mail 1 F", "Mail 2"]);
  });

  test("selects a page, then all that match, and shows the progress", async () => {
    deliverNumbered(fixture.maildir, 1100);
    const page = await fixture.enter({ javaScriptEnabled });
    await page.getByLabel("Select all on this page").check();
    await press("Delete");
    await sees("50 messages moved to Trash.");
    await page.getByLabel("Select all on this page").check();
    await page.getByLabel("Select all 1,050 that match").check();
    await press("Archive");
    await sees("1,050 messages moved to Archive.");
    expect(fixture.maildir.messages(".Archive")).toHaveLength(1050);
  });

  test("creates, renames, fills, empties and deletes folders", async () => {
    deliverOn(fixture.maildir, 1, { Subject: "Old", directory: ".Trash" });
    const page = await fixture.enter({ javaScriptEnabled });
    const openFolder = async (name) => {
      await follow("Manage folders");
      await page.getByRole("table").getByRole("link", { name }).click();
      await page.getByRole("heading", { name }).waitFor();
    };

    await follow("Manage folders");
    await page.getByLabel("Name").fill("v1.0");
    await press("Create folder");
    await sees("That folder name cannot be used.");
    expect(await page.getByLabel("Name").inputValue()).toBe("v1.0");
    await page.getByLabel("Name").fill(" Büro ");
    await press("Create folder");
    await sees("“Büro” was created.");

    await openFolder("Büro");
    await page.getByLabel("Name").fill("Work/Office");
    await press("Rename");
    await sees("now called “Work/Office”");
    await openFolder("Office");
    await page
      .locator("[type=file]")
      .setInputFiles({ name: "a.eml", mimeType: "message/rfc822", buffer: Buffer.from(mail()) });
    await press("Import");
    await sees("1 message imported into Work/Office.");

    await openFolder("Office");
    const [mbox] = await Promise.all([page.waitForEvent("download"), follow("Export as mbox")]);
    expect(mbox.suggestedFilename()).toBe("Work_Office.mbox");
    await press("Delete folder");
    await sees("“Work/Office” and its 1 message will be deleted forever.");
    expect(fixture.maildir.messages(".Work.Office")).toHaveLength(1);
    await press("Delete forever");
    await sees("“Work/Office” was deleted.");
    expect(existsSync(join(fixture.maildir.path, ".Work.Office"))).toBe(false);

    await page.locator("#folders").getByRole("link", { name: "Trash" }).click();
    await press("Empty Trash now");
    await press("Delete forever");
    await sees("“Trash” was emptied.");
    expect(onDisk(fixture.maildir, ".Trash")).toEqual([]);
  });

  test("follows the settings", async () => {
    deliverConversation(fixture.maildir);
    const page = await fixture.enter({ javaScriptEnabled });
    await follow("Settings");
    await page.getByLabel("Language").selectOption("de");
    await page.getByLabel("Time zone").selectOption("Pacific/Auckland");
    await page.getByLabel("Rows per page").selectOption("25");
    await page.getByLabel("Group messages into conversations").uncheck();
    await page.getByLabel("Read beside the list").uncheck();
    await press("Save");
    await sees("Einstellungen gespeichert.");

    for (let count = 0; count < 30; count++) deliverOn(fixture.maildir, 0, { Subject: "Older" });
    await page.getByRole("link", { name: "Posteingang" }).click();
    await sees("1–25 von 33");
    expect((await fixture.subjects()).slice(0, 3)).toEqual(["Picnic", "Re: Picnic", "Picnic"]);
    await fixture.row("Ben Field").getByRole("link").click();
    expect(await page.locator(".message .heading > time").innerText()).toBe("04.01.2024, 01:00");
    expect(await page.locator("#list").count()).toBe(0);
  });

  test("searches on a phone with the keyboard's key", async () => {
    deliverNumbered(fixture.maildir, 2);
    const page = await fixture.enter({ javaScriptEnabled, viewport: PHONE });
    await page.getByRole("searchbox").fill("subject:2");
    await page.keyboard.press("Enter");
    await page.getByRole("heading", { name: "Results" }).waitFor();
    expect(await fixture.subjects()).toEqual(["Inbox Mail 2"]);
  });

  test("is one column on a phone, with targets for a finger", async () => {
    deliverNumbered(fixture.maildir, 2);
    deliverOn(fixture.maildir, 1, { Subject: "Filed", directory: ".Work" });
    const page = await fixture.enter({ javaScriptEnabled, viewport: PHONE, hasTouch: true });
    for (const target of await page
      .locator("#list :is(.button, .select, .flag), .topbar .button")
      .filter({ visible: true })
      .all()) {
      const { width, height } = await target.boundingBox();
      expect(Math.min(width, height)).toBeGreaterThanOrEqual(44);
    }
    await page.getByLabel("Folders and menu").tap();
    await page.getByRole("link", { name: "Work" }).tap();
    await fixture.row("Filed").getByRole("link").tap();
    await page.locator("#subject").waitFor();
    expect([await page.locator("#list").isVisible(), await page.locator("#sidebar").isVisible()]).toEqual([
      false,
      false,
    ]);
    await page.getByLabel("Back to the list").tap();
    await fixture.row("Filed").waitFor();
  });
});
