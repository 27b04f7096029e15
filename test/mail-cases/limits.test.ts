// The caps are on CPU time and heap, so a busy machine changes nothing. Work that grew quadratically would take hours.
import { execFile } from "node:child_process";
import { truncateSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, onTestFinished, test } from "vitest";
import { startExtractor } from "../support/extractor.ts";
import { temporaryMaildir } from "../support/maildir.ts";
import { lacks } from "../support/needs.ts";
import { HTML, MESSAGES } from "./extremes.ts";

const SMALL_HEAP = { NODE_OPTIONS: "--max-old-space-size=200" };

async function cappedExtractor(deliver) {
  const maildir = temporaryMaildir();
  onTestFinished(maildir.remove);
  deliver(maildir);
  const extractor = await startExtractor(maildir.path, { env: SMALL_HEAP, wrapper: ["prlimit", "--cpu=20"] });
  onTestFinished(extractor.kill);
  const [row] = await extractor.list();
  return { extractor, row, message: await extractor.call("read", { folder: "", mid: row.mid }) };
}

describe.skipIf(lacks({ packages: { "util-linux": "prlimit" } }))("with 200 MB of heap and little CPU time", () => {
  test.each(MESSAGES)("%s lists, reads and downloads", async (_, build, limits) => {
    const bytes = Buffer.from(build(), "latin1");
    const { extractor, row, message } = await cappedExtractor((maildir) => maildir.deliver(bytes));
    expect(message.limits).toEqual(limits);
    expect((await extractor.raw(row)).equals(bytes)).toBe(true);
  });

  test.each([
    [512 * 2 ** 20, []],
    [512 * 2 ** 20 + 1, ["message_size"]],
  ])("a message of %d bytes lists, reads and downloads", async (size, limits) => {
    const start = "Subject: Large\nContent-Type: multipart/mixed; boundary=b\n\n--b\nContent-Type: a/b\n\n";
    const { extractor, row, message } = await cappedExtractor((maildir) => truncateSync(maildir.deliver(start), size));
    expect([row.head.subject, message.limits]).toEqual(["Large", limits]);
    const end = await extractor.call("raw", { folder: "", mid: row.mid, path: "", offset: size - 3 });
    expect(end).toMatchObject({ data: "AAAA", next_offset: null, byte_size: size });
  });

  test("extreme HTML and plain text are rendered", { timeout: 600_000 }, async () => {
    const command = [process.execPath, "--import", "tsx", join(import.meta.dirname, "render-extremes.ts")];
    const { stdout } = await promisify(execFile)("prlimit", ["--cpu=90", ...command], {
      env: { ...process.env, ...SMALL_HEAP },
    });
    expect(JSON.parse(stdout)).toEqual(HTML.map(([name, , tooLarge]) => [name, tooLarge]));
  });
});
