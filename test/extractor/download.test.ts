// A 100 MB attachment on its way through the real web process and the real extractor.
import { spawn } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { programCommand } from "#installation";
import { temporaryMaildir } from "../support/maildir.ts";
import { LOGIN, PASSWORD, visitor } from "../support/site.ts";
import { withAttachment } from "./mailbox.ts";

const MAX_GROWTH_BYTES = 50e6;

async function serve(path) {
  const [node, program] = programCommand("cli");
  const env = { ...process.env, JWEBMAIL_LOGIN: LOGIN, JWEBMAIL_PASSWORD: PASSWORD };
  const child = spawn(node, [program, "serve", "--maildir", path, "--listen", "127.0.0.1:0"], { env });
  const closed = once(child, "close");
  onTestFinished(() => child.kill() && closed);
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
  const address = /http:\/\/127\.0\.0\.1:\d+(?=\D)/;
  await expect.poll(() => output).toMatch(address);
  return { pid: child.pid, url: address.exec(output)[0] };
}

function family(pid) {
  const children = fs.readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").match(/\d+/g) ?? [];
  return [pid, ...children.flatMap(family)];
}

/** The result tells by how much the process's resident memory has, at its peak, grown since. */
function watchMemory(pid) {
  const status = (field) => 1024 * new RegExp(`${field}:\\s+(\\d+)`).exec(fs.readFileSync(`/proc/${pid}/status`))[1];
  fs.writeFileSync(`/proc/${pid}/clear_refs`, "5"); // Forgets the peak so far.
  const before = status("VmRSS");
  return () => status("VmHWM") - before;
}

it.runIf(process.platform === "linux")(
  "downloads 100 MB exactly and in little memory, beside other pages",
  async () => {
    const disk = temporaryMaildir();
    onTestFinished(disk.remove);
    const attachment = randomBytes(100e6);
    disk.deliver(withAttachment(attachment));
    const { pid, url } = await serve(disk.path);
    const user = visitor(url);
    const [, mid] = /\/read\/([\w-]+)/.exec((await user.logIn()).text);
    const growths = family(pid).map(watchMemory);
    const path = `/raw/${mid}?folder=&path=2`;

    const cookie = [...user.cookies].map((pair) => pair.join("=")).join("; ");
    const download = await fetch(url + path, { headers: { cookie } });
    const hash = createHash("sha256");
    const statusesMeanwhile = [];
    let received = 0;
    for await (const chunk of download.body) {
      hash.update(chunk);
      received += chunk.length;
      // The download stands still during these pages, so whatever is sent regardless piles up in the server.
      if (received > statusesMeanwhile.length * 25e6) {
        statusesMeanwhile.push((await user.get(statusesMeanwhile.length % 2 ? "/home" : `/read/${mid}`)).status);
      }
    }
    expect(hash.digest("hex")).toBe(createHash("sha256").update(attachment).digest("hex"));
    expect(statusesMeanwhile).toEqual([200, 200, 200, 200]);

    for (const [range, start, end] of [
      ["70000001-72500000", 70_000_001, 72_500_000],
      ["99999990-", 99_999_990, 99_999_999],
      ["-5", 99_999_995, 99_999_999],
    ]) {
      const { status, headers, bytes } = await user.get(path, { headers: { range: `bytes=${range}` } });
      expect([status, headers.get("content-range")]).toEqual([206, `bytes ${start}-${end}/100000000`]);
      expect(bytes.equals(attachment.subarray(start, end + 1))).toBe(true);
    }

    expect(growths.length).toBeGreaterThanOrEqual(2);
    const grown = growths.map((growth) => growth());
    expect(Math.max(...grown), `growth of the web process and its children: ${grown}`).toBeLessThan(MAX_GROWTH_BYTES);
  },
);
