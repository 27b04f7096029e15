import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { programCommand } from "#installation";
import { lacks } from "../support/needs.ts";
import { answerTo, logIn, mailHost, makeMaildir } from "./client.ts";
import { totp } from "./totp.ts";

const ADA = "ada@example.org";
const [node, cli] = programCommand("cli");

function user({ usersFile }, args, input = "") {
  return spawnSync(node, [cli, "user", ...args, "--file", usersFile], { input, encoding: "utf8" });
}

test("add, list, passwd and remove take effect at the next login", async () => {
  const host = await mailHost([]);
  makeMaildir(join(host.path, ADA, "Maildir"), "Hello");
  expect(user(host, ["add", "Ada@Example.org", "--home", "/srv/ada"], "first päss \r\n").status).toBe(0);
  expect(fs.readFileSync(host.usersFile, "utf8")).toMatch(
    /^ada@example.org:\{BLF-CRYPT\}\$2y\$09\$.{53}::::\/srv\/ada::\n$/,
  );
  expect(user(host, ["list"]).stdout).toBe(`${ADA}\t-\t-\t/srv/ada\n`);
  expect(await answerTo(host.command, ADA, { secret: "first päss " })).toBe("ready");
  expect(user(host, ["passwd", ADA, "--scheme", "argon2id"], "short").stderr).toContain("warning");
  expect(await answerTo(host.command, ADA, { secret: "short" })).toBe("ready");
  expect(user(host, ["remove", ADA]).status).toBe(0);
  expect(await answerTo(host.command, ADA, { secret: "short" })).toBe("bad_credentials");
});

test.each([
  [["add", ADA], "a password\n", "already"],
  [["add", "../bob"], "a password\n", "slash"],
  [["add", "bob"], "", "empty"],
  [["add", "bob", "a password"], "", "one LOGIN"],
  [["passwd", "bob"], "a password\n", "has no user"],
  [["passwd", ADA, "--home", "/x"], "a password\n", "no option --home"],
  [["reset-second-factor", ADA, "--maildir", "/nonexistent/%u"], "", "no Maildir"],
])("user %j fails in one line and changes nothing", async (args, input, cause) => {
  const host = await mailHost();
  const before = fs.readFileSync(host.usersFile, "utf8");
  const { status, stderr } = user(host, args, input);
  expect([status, stderr]).toEqual([100, expect.stringMatching(`^jwebmail: [^\n]*${cause}[^\n]*\n$`)]);
  expect(stderr).not.toContain("a password");
  expect(fs.readFileSync(host.usersFile, "utf8")).toBe(before);
});

test("reset-second-factor lets a user in again", async () => {
  const host = await mailHost();
  const client = await logIn(host.command, ADA);
  const { secret } = await client.call("begin_second_factor", { issuer: "Mail" });
  await client.call("confirm_second_factor", { code: totp(secret) });
  expect(user(host, ["reset-second-factor", "ADA@example.org"]).stdout).toContain("Switched off");
  expect(user(host, ["reset-second-factor", ADA, "--maildir", host.maildir]).stdout).toContain("has no second factor");
  expect((await logIn(host.command, ADA)).ready).toEqual({ protocol: 1 });
});

test.skipIf(lacks({ packages: { bsdutils: "script" } }))(
  "on a terminal the password is asked twice, unseen",
  async () => {
    const host = await mailHost();
    const env = { ...process.env, SHELL: "/bin/sh", NODE: node, CLI: cli, FILE: host.usersFile };
    const terminal = spawn("script", ["-qec", `"$NODE" "$CLI" user passwd ${ADA} --file "$FILE"`, "/dev/null"], {
      env,
    });
    const closed = once(terminal, "close");
    let screen = "";
    terminal.stdout.on("data", (chunk) => (screen += chunk));
    for (const prompt of ["Password: ", "Once more: "]) {
      await expect.poll(() => screen).toContain(prompt);
      terminal.stdin.write("typed unseen\r");
    }
    expect((await closed)[0]).toBe(0);
    expect(screen).not.toContain("unseen");
    expect(await answerTo(host.command, ADA, { secret: "typed unseen" })).toBe("ready");
  },
);
