import fc from "fast-check";
import { expect, test } from "vitest";
import { targets } from "./targets.ts";

test.each(Object.keys(targets))("the %s parser keeps its promises on damaged input", async (name) => {
  const outcome = await fc.check(targets[name], {
    seed: 1,
    numRuns: 150,
    includeErrorInReport: true,
  });
  expect(await fc.asyncDefaultReportMessage(outcome)).toBeUndefined();
});
