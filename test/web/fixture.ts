import { Parser } from "htmlparser2";
import { afterEach, beforeEach, expect } from "vitest";
import { startSite, visitor } from "../support/site.ts";

/** A fresh site per test. `enter()` logs in and waits until the mail is indexed. */
export function useSite(siteOptions) {
  const fixture = { enter };
  beforeEach(async () => {
    fixture.site = await startSite(siteOptions);
    fixture.maildir = fixture.site.maildir;
  });
  afterEach(() => fixture.site.stop());

  async function enter(patience) {
    const client = visitor(fixture.site.url);
    await client.logIn();
    await expect.poll(async () => (await client.get("/home")).text, patience).not.toContain("data-indexing");
    return client;
  }
  return fixture;
}

/** The text of each element that has this class. */
export function textsOf({ text: html }, className) {
  const texts = [];
  let depth = 0;
  new Parser({
    onopentag(_name, attributes) {
      if (depth > 0) depth++;
      else if (attributes.class?.split(" ").includes(className)) depth = texts.push("") && 1;
    },
    ontext(text) {
      if (depth > 0) texts[texts.length - 1] += text;
    },
    onclosetag() {
      if (depth > 0) depth--;
    },
  }).end(html);
  return texts.map((text) => text.replace(/\s+/g, " ").trim());
}

/** The rows of a list page, as forms name them. */
export function refsOf({ text }) {
  return [...text.matchAll(/type="checkbox" name="mail" value="([^"]*)"/g)].map((match) => match[1]);
}
