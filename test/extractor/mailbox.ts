import { onTestFinished } from "vitest";
import { startExtractor } from "../support/extractor.ts";
import { temporaryMaildir } from "../support/maildir.ts";

/** A Maildir and a way to start extractors on it. All of them go when the test ends. */
export function mailbox() {
  const disk = temporaryMaildir();
  onTestFinished(disk.remove);
  async function start(options) {
    const extractor = await startExtractor(disk.path, options);
    onTestFinished(extractor.kill);
    return extractor;
  }
  return { disk, start };
}

export const INBOX_PAGE = { query: { folder: "", search: "", sort_by: "!date", threads: false }, start: 0, count: 50 };

export const subjectsOf = (messages) => messages.map(({ head }) => head.subject);

/** The kind of error with which a call fails. */
export const kindOf = (call) =>
  call.then(
    () => "no error",
    (error) => error.kind ?? error.message,
  );
