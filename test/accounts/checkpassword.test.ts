// jwebmail-checkpassword as any other caller of the interface uses it, such as qmail-popup.
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mailHost, OWNER, ours, PASSWORD } from "./client.ts";

const ADA = "ada@example.org";

function check(host, input, ...program) {
  fs.writeFileSync(join(host.path, "input"), input);
  const descriptor = fs.openSync(join(host.path, "input"), "r");
  const [node, ...args] = ours(host.usersFile, ...program);
  const result = spawnSync(node, args, { stdio: ["ignore", "pipe", "pipe", descriptor], encoding: "utf8" });
  fs.closeSync(descriptor);
  return result;
}

test("the program runs as the user, at home, without descriptor 3, and its status is passed on", async () => {
  const host = await mailHost();
  const home = join(host.path, ADA);
  fs.writeFileSync(host.usersFile, `${ADA}:{PLAIN}${PASSWORD}:${OWNER.uid}:${OWNER.gid}::${home}\n`);
  const script = 'echo "$USER $HOME $(pwd) $(id -u) $(id -g)"; test -e /dev/fd/3 || exit 42';
  expect(check(host, `${ADA}\0${PASSWORD}\0<1.2@host>\0`, "sh", "-c", script)).toMatchObject({
    status: 42,
    stdout: `${ADA} ${home} ${home} ${OWNER.uid} ${OWNER.gid}\n`,
  });
});

test("1 is a refusal, 2 misuse and 111 trouble", async () => {
  const host = await mailHost();
  const extra = ["locked:!", "empty:", "shut:{PLAIN}x::::::nologin=y", "md5:{MD5-CRYPT}$1$a$b", "root:{PLAIN}x:0:0"];
  fs.appendFileSync(host.usersFile, `${extra.join("\n")}\n`);
  const good = `${ADA}\0${PASSWORD}\0\0`;
  const status = (input, program = ["true"]) => check(host, input, ...program).status;
  expect(status(good.padEnd(512, "x"))).toBe(0);
  const refused = [`${ADA}\0wrong\0\0`, `who\0${PASSWORD}\0\0`, "locked\0!\0\0", "empty\0\0\0", "shut\0x\0\0"];
  expect(refused.map((input) => status(input))).toEqual([1, 1, 1, 1, 1]);
  expect([status(good.padEnd(513, "x")), status(ADA), status(good, [])]).toEqual([2, 2, 2]);
  expect([status(good, ["/nonexistent"]), status("md5\0x\0\0"), status("root\0x\0\0")]).toEqual([111, 111, 111]);
});
