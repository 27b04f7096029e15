import { onTestFinished } from "vitest";
import { startExtractor } from "../support/extractor.ts";
import { mail, temporaryMaildir } from "../support/maildir.ts";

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

/** The bytes are part 2. */
export function withAttachment(bytes) {
  const body = [
    "--b\n\nSee the file.",
    '--b\nContent-Type: application/pdf; name="a.pdf"\nContent-Transfer-Encoding: base64\n',
    bytes.toString("base64").replace(/.{76}/g, "$&\n"),
    "--b--",
  ];
  return mail({ "Content-Type": "multipart/mixed; boundary=b", body: body.join("\n") });
}
