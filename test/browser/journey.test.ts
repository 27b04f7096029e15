import { describe, test } from "vitest";
import { lacksChromium, openPage } from "../support/browser.ts";
import { useBrowser } from "./fixture.ts";
import { seedJourney, walkJourney } from "./journey.ts";

describe.skipIf(lacksChromium()).each([
  { javaScriptEnabled: true, base_path: "" },
  { javaScriptEnabled: false, base_path: "" },
  { javaScriptEnabled: true, base_path: "/mail" },
])("with JavaScript $javaScriptEnabled and the base path $base_path", ({ javaScriptEnabled, base_path }) => {
  const fixture = useBrowser({ config: { server: { base_path } } });

  test("someone logs in, lists, searches, reads, downloads and moves", async () => {
    seedJourney(fixture.maildir);
    await walkJourney(await openPage(fixture.browser, { javaScriptEnabled }), fixture.site);
  });
});
