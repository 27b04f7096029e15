// Run by limits.test.ts, in a process with little memory and time. Prints which HTML samples were too large.
import { htmlToText, renderPlainText, sanitizeHtml } from "#safe-html";
import { HTML, PLAIN_TEXTS } from "./extremes.ts";

const verdicts = HTML.map(([name, build]) => {
  const html = build();
  htmlToText(html);
  return [name, sanitizeHtml(html, { resolveCid: () => undefined, remoteImages: true }).tooLarge];
});
for (const build of PLAIN_TEXTS) renderPlainText(build());
console.log(JSON.stringify(verdicts));
