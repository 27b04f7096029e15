import { afterAll, afterEach, beforeAll, beforeEach, expect } from "vitest";
import { launchBrowser, logIn, openPage } from "../support/browser.ts";
import { startSite, visitor } from "../support/site.ts";

/** For a `describe`: one browser, and a fresh site per test. `enter()` logs in once the mail is indexed. */
export function useBrowser(siteOptions) {
  const fixture = { enter, subjects, row };
  beforeAll(async () => {
    fixture.browser = await launchBrowser();
  });
  afterAll(() => fixture.browser?.close());
  beforeEach(async () => {
    fixture.site = await startSite(siteOptions);
    fixture.maildir = fixture.site.maildir;
  });
  afterEach(async () => {
    await Promise.all(fixture.browser.contexts().map((context) => context.close()));
    await fixture.site.stop();
  });

  async function enter(options) {
    const client = visitor(fixture.site.url);
    await client.logIn();
    await expect.poll(async () => (await client.get("/home")).text).not.toContain("data-indexing");
    fixture.page = await openPage(fixture.browser, options);
    await logIn(fixture.page, fixture.site.url);
    return fixture.page;
  }

  function subjects() {
    return fixture.page.locator(".row .subject").allTextContents();
  }

  function row(subject) {
    return fixture.page.locator(".row", { hasText: subject });
  }
  return fixture;
}
