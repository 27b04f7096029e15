import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { programCommand } from "#installation";
import { frame, MAX_REQUEST_BYTES } from "#protocol";
import { startExtractor } from "../support/extractor.ts";
import { mail } from "../support/maildir.ts";
import { lacks } from "../support/needs.ts";
import { INBOX_PAGE, mailbox, subjectsOf } from "./mailbox.ts";

function run(args, { input = "", env } = {}) {
  const [node, program] = programCommand("extractor");
  return spawnSync(node, [program, ...args], { input, env: { ...process.env, ...env }, encoding: "utf8" });
}

function answersTo(disk, input) {
  const { stdout, status } = run([disk.path, "-", "me"], { input });
  expect(status).toBe(0);
  return stdout.trim().split("\n").slice(1).map(JSON.parse);
}

describe("starting", () => {
  it("says ready, and exits 0 at the end of input", () => {
    expect(run([mailbox().disk.path, "-", "me"])).toMatchObject({
      stdout: '{"jsonrpc":"2.0","method":"ready","params":{"protocol":1}}\n',
      stderr: "",
      status: 0,
    });
  });

  it.each([
    [["%h/Maildir", "-"], {}, /expected MAILDIR OS_USER MAIL_USER/],
    [["%h/None", "-", "me"], {}, /None/],
    [["%h/%u", "-", "x/../Maildir"], {}, /login/],
    [["%h/Maildir", "root", "me"], {}, /root/],
    [["%h/Maildir/cur", "-", "me"], {}, /is no Maildir/],
    [["%h/Maildir", "-", "me"], { JWEBMAIL_FOLDER_ENCODING: "latin1" }, /utf-7 or utf-8/],
  ])("exits 100 with one line for %j %j", (args, env, cause) => {
    const { disk } = mailbox();
    disk.deliver(mail(), { flags: "S" });
    const { status, stdout, stderr } = run(args, { env: { HOME: disk.home, ...env } });
    expect([status, stdout]).toEqual([100, ""]);
    expect(stderr).toMatch(/^jwebmail-extractor: .*\n$/);
    expect(stderr).toMatch(cause);
  });

  it("fills the login into both paths, and keeps the index out of the Maildir when told to", async () => {
    const { disk } = mailbox();
    disk.deliver(mail());
    fs.mkdirSync(join(disk.home, "cache"));
    fs.chmodSync(join(disk.home, "cache"), 0o1777);
    const env = { HOME: disk.home, JWEBMAIL_CACHE_DIR: "%h/cache/%d" };
    const extractor = await startExtractor("%h/%n", { login: "Maildir@example.org", env });
    onTestFinished(extractor.kill);
    expect(subjectsOf(await extractor.list())).toEqual(["Hello"]);
    expect(fs.readdirSync(join(disk.home, "cache/example.org"), { recursive: true }).join()).toContain("index.sqlite");
    expect(fs.readdirSync(disk.path).sort()).toEqual(["cur", "new", "tmp"]);
  });

  it.skipIf(lacks({ root: true }))("has become the Maildir's owner by the time it is ready", async () => {
    const { disk, start } = mailbox();
    const status = fs.readFileSync(`/proc/${(await start()).child.pid}/status`, "utf8");
    const { uid, gid } = fs.statSync(disk.path);
    expect(status).toMatch(new RegExp(`^Uid:(\\t${uid}){4}\\nGid:(\\t${gid}){4}\\n.*\\nGroups:\\s*\\n`, "m"));
  });
});

describe("framing", () => {
  it("answers each bad line with an error, and goes on", () => {
    const cases = [
      ["{", null, -32700],
      [Buffer.from('{"jsonrpc":"2.0","id":1,"method":"\xff"}', "latin1"), null, -32700],
      ["[]", null, -32600],
      ['{"jsonrpc":"2.0","id":{},"method":"folders"}', null, -32600],
      ['{"id":2,"method":"folders"}', 2, -32600],
      ['{"jsonrpc":"2.0","id":"three","method":"constructor"}', "three", -32601],
      ['{"jsonrpc":"2.0","id":4,"method":"count","params":[""]}', 4, -32602],
      ['{"jsonrpc":"2.0","id":5,"method":"count","params":{"folder":7}}', 5, -32602],
      ["x".repeat(MAX_REQUEST_BYTES + 1), null, -32600, "too_large"],
    ];
    const lines = cases.flatMap(([line]) => [Buffer.from(line), Buffer.from("\n")]);
    const last = Buffer.from('{"jsonrpc":"2.0","method":"folders"}\n{"jsonrpc":"2.0","id":0,"method":"ping"}');
    expect(answersTo(mailbox().disk, Buffer.concat([...lines, last]))).toEqual([
      ...cases.map(([, id, code, kind = "invalid_request"]) => ({
        jsonrpc: "2.0",
        id,
        error: { code, message: expect.any(String), data: { kind } },
      })),
      { jsonrpc: "2.0", id: 0, result: {} },
    ]);
  });

  it("answers all it has read, the quick calls before one that waits for the index", () => {
    const { disk } = mailbox();
    for (let count = 0; count < 1500; count++) disk.deliver(mail());
    const calls = [["count", { folder: "" }], ["folders"], ["page", INBOX_PAGE]];
    const answers = answersTo(disk, calls.map(([method, params]) => frame({ id: method, method, params })).join(""));
    expect(answers.map(({ id }) => id)).toEqual(["folders", "page", "count"]);
    expect(answers[2].result.total_mails).toBe(1500);
  });

  it("tells of a delivery once it was asked to watch", async () => {
    const { disk, start } = mailbox();
    const extractor = await start();
    disk.deliver(mail());
    await extractor.list();
    expect(extractor.unsolicited).toEqual([]);

    await extractor.call("watch");
    await expect.poll(() => extractor.unsolicited.splice(0)).not.toEqual([]);
    disk.deliver(mail());
    await expect.poll(() => extractor.unsolicited[0]).toEqual({ jsonrpc: "2.0", method: "changed", params: {} });
  });
});
