// The main job, as one walk that any set-up can be put through.
import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { logIn } from "../support/browser.ts";
import { deliverOn, filePart, multipart, onDisk, PICTURE, textPart } from "../support/samples.ts";

/** Fills an empty Maildir (from `temporaryMaildir` or `maildirAt`) with what `walkJourney` expects. */
export function seedJourney(maildir) {
  maildir.addFolder(".Entw&APw-rfe alt");
  deliverOn(maildir, 1, { Subject: "Allotment news", body: "The rhubarb is up.", flags: "S" });
  deliverOn(maildir, 2, {
    Subject: "Seed order",
    From: "Ben Field <ben@example.net>",
    part: multipart("mixed", [
      textPart("text/plain", "The jalapeños are in the picture."),
      filePart("Beet März.png", "image/png", PICTURE),
    ]),
  });
  deliverOn(maildir, 3, { Subject: "Choir practice", body: "Thursday at seven." });
}

/** Logs in, lists, searches, reads, downloads, moves and logs out, and checks the result on disk. */
export async function walkJourney(page, { url, maildir, login, password }) {
  const subjects = () => page.locator(".row .subject").allTextContents();
  await logIn(page, url, { login, password });
  const indexedSubjects = () => page.reload().then(subjects);
  await expect.poll(indexedSubjects).toEqual(["Choir practice", "Seed order", "Allotment news"]);
  expect(await page.title()).toMatch(/^\(2\) Inbox/);

  await page.getByRole("searchbox").fill("jalapenos");
  await page.getByRole("searchbox").press("Enter");
  await page.locator(".row mark", { hasText: "jalapeños" }).waitFor();
  expect(await page.locator(".row").count()).toBe(1);

  await page.locator(".row > a").click();
  await page.locator(".text", { hasText: "The jalapeños are in the picture." }).waitFor();
  expect(onDisk(maildir)).toEqual(["Allotment news S", "Choir practice", "Seed order S"]);

  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByLabel("Download Beet März.png").click(),
  ]);
  expect(download.suggestedFilename()).toBe("Beet März.png");
  expect(readFileSync(await download.path())).toEqual(PICTURE);

  await page.locator("#reader").getByLabel("Move to").click();
  await page.locator("#reader").getByRole("button", { name: "Entwürfe alt" }).click();
  await page.getByText("1 message moved to Entwürfe alt.").waitFor();
  expect(onDisk(maildir)).toEqual(["Allotment news S", "Choir practice"]);
  expect(onDisk(maildir, ".Entw&APw-rfe alt")).toEqual(["Seed order S"]);

  await page.locator("#folders").getByRole("link", { name: "Entwürfe alt" }).click();
  await page.getByRole("heading", { name: "Entwürfe alt" }).waitFor();
  expect(await subjects()).toEqual(["Seed order"]);

  await page.locator(".account summary").click();
  await page.getByRole("button", { name: "Sign out" }).click();
  await page.locator("[type=password]").waitFor();
  expect(page.problems).toEqual([]);
}
