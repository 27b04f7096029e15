import { expect, test } from "vitest";
import { sanitizerFor } from "./message-html.ts";

test("the HTML parts of a message share one set of limits", () => {
  const sanitize = sanitizerFor({ t: (key) => key }, { folder: "", mid: "MQ" }, { head: { mime: {} }, body: "" });
  const words = "a ".repeat(160_000);
  expect([1, 2].map(() => sanitize(words, { remoteImages: false }).tooLarge)).toEqual([false, true]);
});
