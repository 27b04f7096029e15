import { execFileSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { frame } from "#protocol";
import { addUser } from "#users-file";
import { answerTo, cramDigest, family, gate, logIn, mailHost, makeMaildir, ours, PASSWORD, start } from "./client.ts";

const ADA = "ada@example.org";
const loginLine = frame({ method: "login", params: { login: ADA, secret: PASSWORD } });

// Behind a wrapper the gate cannot know our authenticator, and runs it as it would any other.
describe.each([
  ["in the gate's own process", []],
  ["as a child", ["nice"]],
])("with jwebmail-checkpassword %s", (_where, wrapper) => {
  const commandFor = (host, maildir = host.maildir, ...options) =>
    gate(...options, maildir, "-", ...wrapper, ...ours(host.usersFile));

  test("each login reaches its own mail, however it is typed", async () => {
    const host = await mailHost([ADA, "bob@example.org"]);
    const ada = await logIn(commandFor(host), " Ada@Example.ORG\t");
    expect(ada.ready).toEqual({ protocol: 1 });
    expect(await ada.subjects()).toEqual([`For ${ADA}`]);
    expect(family(ada.child.pid)).toHaveLength(1 + wrapper.length);
    const bob = await logIn(commandFor(host, "%h/Maildir", "--domain", "Example.org"), "BOB");
    expect(await bob.subjects()).toEqual(["For bob@example.org"]);
    expect(await (await logIn(commandFor(host, "Maildir"), ADA)).subjects()).toEqual([`For ${ADA}`]);
    expect([await ada.stop(), await ada.next(), ada.log()]).toEqual([0, undefined, ""]);
  });

  test("a wrong login is a refusal, and a fault an outage", async () => {
    const host = await mailHost();
    const wrong = await logIn(commandFor(host), ADA, { secret: `${PASSWORD} ` });
    expect([wrong.answer, await wrong.stop(), await wrong.next()]).toEqual(["bad_credentials", 1, undefined]);
    expect(await answerTo(commandFor(host), "nobody@example.org")).toBe("bad_credentials");

    const noMaildir = await logIn(commandFor(host, join(host.path, "gone")), ADA);
    expect([noMaildir.answer, noMaildir.log()]).toEqual(["unavailable", expect.stringContaining("no Maildir")]);
    fs.rmSync(host.usersFile);
    const noFile = await logIn(commandFor(host), ADA);
    expect([noFile.answer, noFile.log()]).toEqual(["unavailable", expect.stringContaining("jwebmail user add")]);
  });

  test("requests right behind the login are not lost, and a killed extractor is no refusal", async () => {
    const client = start(commandFor(await mailHost()));
    client.child.stdin.write(loginLine + frame({ id: 7, method: "folders", params: {} }));
    expect((await client.next()).method).toBe("ready");
    expect(await client.next()).toMatchObject({ id: 7, result: [] });
    process.kill(family(client.child.pid).at(-1), "SIGKILL");
    expect(await client.next()).toBeUndefined();
  });

  test("CRAM-MD5 passes with the vector of RFC 2195 and with a non-ASCII password", async () => {
    const host = await mailHost([]);
    const command = commandFor(host, makeMaildir(join(host.path, "Maildir"), "Hello"));
    await addUser(host.usersFile, { login: "tim", password: "tanstaaftanstaaf", scheme: "PLAIN" });
    await addUser(host.usersFile, { login: "zoë", password: "pässwörd: 密码", scheme: "PLAIN" });
    await addUser(host.usersFile, { login: "hashed", password: "tanstaaftanstaaf" });
    const challenge = "<1896.697170952@postoffice.reston.mci.net>";
    const secret = "b913a602c7eda7a495b4e6e7334d3890";
    expect(await answerTo(command, "tim", { secret, challenge })).toBe("ready");
    expect(await answerTo(command, "tim", { secret, challenge: "<other>" })).toBe("bad_credentials");
    expect(await answerTo(command, "ZOË", { secret: cramDigest("pässwörd: 密码", challenge), challenge })).toBe(
      "ready",
    );
    const hashed = await logIn(command, "hashed", { secret, challenge });
    expect([hashed.answer, hashed.log()]).toEqual(["bad_credentials", expect.stringContaining("{PLAIN}")]);
  });

  test("a user without a home does not get the gate's", async () => {
    const host = await mailHost();
    await addUser(host.usersFile, { login: "homeless", password: PASSWORD, scheme: "PLAIN" });
    const options = { env: { HOME: join(host.path, ADA) } };
    expect(await answerTo(commandFor(host, "%h/Maildir"), "homeless", { options })).toBe("unavailable");
  });
});

test("logins that could alter the path, and credentials that would be cut, never reach the authenticator", async () => {
  const { maildir } = await mailHost();
  // If this authenticator ran, the answer would be "unavailable".
  const command = gate("--domain", "example.org", maildir, "-", "true");
  const logins = [
    "",
    "../ada",
    "a/b",
    "a..b",
    ".ada",
    "-ada",
    "a\nb",
    "a\0b",
    "a b",
    "a@b@example.org",
    "@example.org",
  ];
  for (const login of [...logins, "ada@elsewhere.example", "a".repeat(255)]) {
    expect(await answerTo(command, login), JSON.stringify(login)).toBe("bad_credentials");
  }
  for (const secret of ["", "a\0b", "x".repeat(495), "x".repeat(100_000)]) {
    expect(await answerTo(command, ADA, { secret })).toBe("bad_credentials");
  }
  expect(await answerTo(command, ADA, { secret: "x".repeat(494) })).toBe("unavailable");
});

test("two logins of a users file never share a mailbox through %n", async () => {
  const host = await mailHost(["ada@one.example", "ada@two.example", "bob@one.example"]);
  const operands = [join(host.path, "%n@one.example", "Maildir"), "-", ...ours(host.usersFile)];
  const second = await logIn(gate(...operands), "ada@two.example");
  expect([second.answer, second.log()]).toEqual(["unavailable", expect.stringContaining("would share")]);
  expect(await answerTo(gate(...operands), "bob@one.example")).toBe("ready");
  expect(await answerTo(gate("--domain", "one.example", ...operands), "ada")).toBe("ready");
});

test("a refusal waits, by default for a second", async () => {
  const { command } = await mailHost();
  for (const login of [ADA, "../ada"]) {
    const started = performance.now();
    const options = { env: { JWEBMAIL_REFUSAL_DELAY: "" } };
    expect(await answerTo(command, login, { secret: "wrong", options })).toBe("bad_credentials");
    expect(performance.now() - started).toBeGreaterThanOrEqual(1000);
  }
});

test("a malformed first line is answered and not quoted; silence is neither", async () => {
  const { command } = await mailHost();
  for (const line of [`{"secret":${PASSWORD}}\n`, frame({ method: "login", params: { login: 1, secret: PASSWORD } })]) {
    const client = start(command);
    client.child.stdin.write(line);
    expect([(await client.next()).params.kind, await client.stop()]).toEqual(["unavailable", 100]);
    expect(client.log()).toMatch(/^jwebmail-gate: the first line is no [^\n]*\n$/);
  }
  const silent = start(command);
  expect([await silent.stop(), await silent.next(), silent.log()]).toEqual([0, undefined, ""]);
});

test("neither a stalled caller nor a stalled authenticator keeps the gate", async () => {
  const caller = start(gate("--timeout", "1", "/nowhere", "-", "true"));
  caller.child.stdin.write(loginLine.slice(0, 20));
  expect((await caller.next()).params.kind).toBe("unavailable");
  const stalled = await logIn(gate("--timeout", "1", "/nowhere", "-", "sh", "-c", "exec sleep 100"), ADA);
  expect([stalled.answer, stalled.log()]).toEqual(["unavailable", expect.stringContaining("more than 1 s")]);
});

test.each([
  ["is missing", ["/nonexistent/checkpassword"]],
  ["exits 0 without running the extractor", ["true"]],
  ["is killed", ["sh", "-c", "kill -9 $$"]],
  ["starts a Node that cannot load the extractor, and so exits 1", ["sh", "-c", 'exec "$0" /nonexistent.cjs']],
])("an authenticator that %s is an outage", async (_what, authenticator) => {
  expect(await answerTo(gate("/nowhere", "-", ...authenticator), ADA)).toBe("unavailable");
});

test("an authenticator's own output does not reach the caller", async () => {
  const { maildir } = await mailHost();
  const client = await logIn(gate(maildir, "-", "sh", "-c", 'printf "Welcome\\nback"; exec "$0" "$@"'), ADA);
  expect(await client.subjects()).toEqual([`For ${ADA}`]);
});

test("SIGTERM ends the whole chain", async () => {
  const host = await mailHost();
  const { child } = await logIn(gate(host.maildir, "-", "nice", ...ours(host.usersFile)), ADA);
  const [, extractor] = family(child.pid);
  child.kill();
  await once(child, "exit");
  expect(fs.existsSync(`/proc/${extractor}`)).toBe(false);
});

test("the login may come from a file", async () => {
  const { path, command } = await mailHost();
  fs.writeFileSync(join(path, "script"), loginLine + frame({ id: 1, method: "folders", params: {} }));
  const input = fs.openSync(join(path, "script"), "r");
  const output = execFileSync(command[0], command.slice(1), { stdio: [input], encoding: "utf8" });
  fs.closeSync(input);
  expect(output).toBe(frame({ method: "ready", params: { protocol: 1 } }) + frame({ id: 1, result: [] }));
});

test.each([
  [[]],
  [["--dialect", "x", "m", "-", "a"]],
  [["--timeout", "soon", "m", "-", "a"]],
  [["--nope", "m", "-", "a"]],
])("the arguments %j get one line and status 100", async (args) => {
  const client = start(gate(...args));
  expect([await client.stop(), client.log()]).toEqual([100, expect.stringMatching(/^jwebmail-gate: [^\n]+\n$/)]);
});
