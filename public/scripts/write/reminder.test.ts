import { expect, it } from "vitest";
import { mentionsAttachment } from "./reminder.ts";

it.each([
  ["See the Attached plan", true],
  ["Die Pläne sind angehängt.", true],
  ["A detached house, unattached", false],
  ["Thanks!\n> The plan is attached", false],
  ["Hi\n-- \nDo not open attachments", false],
  ["FYI\n-------- Forwarded message --------\nattached", false],
  ["https://example.org/attachment/1", false],
])("%j speaks of an attachment: %s", (text, expected) => {
  expect(mentionsAttachment(text, "anhang,angehängt")).toBe(expected);
});
