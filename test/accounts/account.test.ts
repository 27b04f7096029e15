// The second step and the password change, through the real gate and extractor.
import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { accountMethods, frame, methods } from "#protocol";
import { findUser } from "#users-file";
import { answerTo, family, gate, logIn, mailHost, ours, PASSWORD } from "./client.ts";
import { totp } from "./totp.ts";

const ADA = "ada@example.org";
const kindOf = (call) =>
  call.then(
    () => "served",
    (error) => error.kind,
  );

async function enrolledHost(options) {
  const host = await mailHost([ADA, "bob@example.org"], options);
  const client = await logIn(host.command, ADA);
  const { secret } = await client.call("begin_second_factor", { issuer: "Mail" });
  const confirmed = await client.call("confirm_second_factor", { code: totp(secret) });
  await client.stop();
  return { ...host, ...confirmed, secret };
}

test("before the second step, nothing else is served", async () => {
  const { command, secret } = await enrolledHost();
  const client = await logIn(command, ADA);
  expect(client.ready).toEqual({ protocol: 1, second_factor: true });
  const open = ["ping", "account", "second_step", "resume"];
  for (const method of Object.keys(methods).filter((name) => !open.includes(name))) {
    expect(await kindOf(client.call(method)), method).toBe("second_factor_required");
  }
  expect(await client.call("second_step", { code: "12345" })).toEqual({ outcome: "wrong" });
  expect(await client.call("resume", { token: "1.x" })).toEqual({ accepted: false });
  expect(await kindOf(client.subjects())).toBe("second_factor_required");
  expect((await client.call("second_step", { code: totp(secret, Date.now() + 30_000) })).outcome).toBe("passed");
  expect(await client.subjects()).toEqual([`For ${ADA}`]);
  expect((await logIn(command, "bob@example.org")).ready).toEqual({ protocol: 1 });
});

test("a token opens a fresh extractor in time for the request behind it", async () => {
  const { command, token } = await enrolledHost();
  const client = await logIn(command, ADA);
  client.child.stdin.write(
    frame({ id: 1, method: "resume", params: { token } }) + frame({ id: 2, method: "folders", params: {} }),
  );
  expect([(await client.next()).result, (await client.next()).result]).toEqual([{ accepted: true }, []]);
});

test("no method gives the secret back, and switching off takes a code", async () => {
  const { command, token, secret, recovery_codes: codes } = await enrolledHost();
  const client = await logIn(command, ADA);
  await client.call("resume", { token });
  const params = { issuer: "Mail", code: "nonsense", token, new_password: PASSWORD };
  for (const method of Object.keys(accountMethods)) {
    expect(JSON.stringify(await client.call(method, params).catch(String))).not.toContain(secret);
  }
  expect(await kindOf(client.call("get_document", { name: "second_factor.state" }))).toBe("invalid_request");
  expect((await client.call("account")).second_factor).toBe(true);
  expect(await client.call("end_second_factor", { code: codes[0] })).toEqual({ outcome: "passed" });
  expect((await logIn(command, ADA)).ready).toEqual({ protocol: 1 });
});

test("extractors side by side share one use of a code, and one count of attempts", async () => {
  const { command, recovery_codes: codes } = await enrolledHost();
  const clients = await Promise.all([1, 2, 3].map(() => logIn(command, ADA)));
  const race = async (code) =>
    (await Promise.all(clients.map((client) => client.call("second_step", { code }))))
      .map(({ outcome }) => outcome)
      .sort();
  expect(await race(codes[0])).toEqual(["passed", "wrong", "wrong"]);
  expect(await race("nonsense")).toEqual(["wrong", "wrong", "wrong"]);
  expect(await race(codes[1])).toEqual(["throttled", "throttled", "throttled"]);
});

test("a damaged state file keeps the mail shut", async () => {
  const { command, path } = await enrolledHost();
  fs.truncateSync(join(path, ADA, "Maildir", "jwebmail", "second_factor.state"), 30);
  const client = await logIn(command, ADA);
  expect([client.answer, client.log()]).toEqual(["unavailable", expect.stringContaining("reset-second-factor")]);
});

test("a password changes once, on its own connection, after the second step", async () => {
  const { command, usersFile, token } = await enrolledHost({ scheme: "BLF-CRYPT" });
  const bobBefore = findUser(usersFile, "bob@example.org");
  const new_password = "ein neues Paßwort";
  const ordinary = await logIn(command, ADA);
  await ordinary.call("resume", { token });
  expect((await ordinary.call("account")).can_change_password).toBe(true);
  expect(await kindOf(ordinary.call("change_password", { new_password }))).toBe("forbidden");
  expect(await answerTo(command, ADA, { secret: "wrong", change_password: true })).toBe("bad_credentials");

  const client = await logIn(command, ADA, { change_password: true });
  expect(await kindOf(client.call("change_password", { new_password }))).toBe("second_factor_required");
  await client.call("resume", { token });
  for (const unfit of ["short", "x".repeat(251), "two\nlines in one"]) {
    expect(await kindOf(client.call("change_password", { new_password: unfit }))).toBe("invalid_request");
  }
  const { token: renewed } = await client.call("change_password", { new_password });
  expect(await kindOf(client.call("change_password", { new_password: "yet another" }))).toBe("forbidden");
  expect([await client.stop(), client.log()]).toEqual([0, ""]);

  expect(await answerTo(command, ADA)).toBe("bad_credentials");
  const after = await logIn(command, ADA, { secret: new_password });
  expect(await after.call("resume", { token })).toEqual({ accepted: false });
  expect(await after.call("resume", { token: renewed })).toEqual({ accepted: true });
  expect([findUser(usersFile, ADA).password, findUser(usersFile, "bob@example.org")]).toEqual([
    expect.stringMatching(/^\{BLF-CRYPT\}/),
    bobBefore,
  ]);
});

test("a read-only users file and a foreign authenticator offer no change", async () => {
  const { command, usersFile, maildir } = await mailHost();
  fs.chmodSync(usersFile, 0o400);
  for (const chain of [command, gate(maildir, "-", "env")]) {
    const client = await logIn(chain, ADA, { change_password: true });
    expect((await client.call("account")).can_change_password).toBe(false);
    expect(await kindOf(client.call("change_password", { new_password: "a new password" }))).toBe("forbidden");
  }
});

test("no password is in the arguments, environment or log of any process", async () => {
  const { maildir, usersFile } = await mailHost();
  const client = await logIn(gate(maildir, "-", "nice", ...ours(usersFile)), ADA, { change_password: true });
  expect(await client.call("change_password", { new_password: "battery staple" })).toEqual({ token: null });
  const processes = family(client.child.pid);
  const seen = processes.flatMap((pid) =>
    ["cmdline", "environ"].map((file) => fs.readFileSync(`/proc/${pid}/${file}`, "utf8")),
  );
  const refused = await logIn(gate(maildir, "-", ...ours(usersFile)), "battery staple", { secret: "battery staple!" });
  await client.stop();
  expect(processes).toHaveLength(3);
  expect([...seen, client.log(), refused.log()].join()).not.toMatch(/correct horse|battery staple/);
});
