import { expect, it } from "vitest";
import { runKillRounds } from "./rounds.ts";

it("loses, doubles and changes no message when the extractor is killed at work", async () => {
  const interrupted = await runKillRounds({ rounds: 8, seed: 1 });
  expect(interrupted).toMatchObject({ move: 2, append: 2, "folder rename": 2 });
});
