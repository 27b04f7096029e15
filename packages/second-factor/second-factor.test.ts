import * as fs from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { totp } from "../../test/accounts/totp.ts";
import { temporaryFolder } from "../../test/support/maildir.ts";
import { FactorConflict, resetSecondFactor, SecondFactor } from "./index.ts";
import { base32, stepOf } from "./totp.ts";

beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"], now: new Date("2030-01-01T00:00:10Z") }));
afterEach(() => void vi.useRealTimers());
const pass = (seconds) => vi.setSystemTime(Date.now() + 1000 * seconds);

function fresh() {
  const { path, remove } = temporaryFolder();
  onTestFinished(remove);
  return { path, factor: new SecondFactor(path), file: join(path, "jwebmail", "second_factor.state") };
}

async function enrolled() {
  const account = fresh();
  const { secret } = await account.factor.begin("Mail", "ada");
  const confirmed = await account.factor.confirm(totp(secret));
  const outcome = async (code) => (await new SecondFactor(account.path).secondStep(code)).outcome;
  return { ...account, ...confirmed, secret, outcome };
}

test.each([
  [59, "287082"],
  [1111111109, "081804"],
  [1234567890, "005924"],
  [20000000000, "353130"],
])("at %i s the code of RFC 6238 is %s", (seconds, code) => {
  const secret = Buffer.from("12345678901234567890");
  expect(stepOf(code, secret, 1000 * seconds)).toBe(Math.floor(seconds / 30));
  expect(totp(base32(secret), 1000 * seconds)).toBe(code);
});

test("an enrolment keeps its secret for an hour, and counts only once confirmed", async () => {
  const { factor } = fresh();
  const { secret, uri } = await factor.begin("Café: Mail", "ada@example.org");
  expect(uri).toBe(`otpauth://totp/Caf%C3%A9%20%20Mail:ada%40example.org?secret=${secret}&issuer=Caf%C3%A9%20%20Mail`);
  expect(await factor.confirm("12345")).toEqual({ outcome: "wrong" });
  expect([(await factor.begin("", "ada")).secret, factor.status().second_factor]).toEqual([secret, false]);
  pass(3600);
  await expect(factor.confirm(totp(secret))).rejects.toThrow(FactorConflict);
  expect((await factor.begin("", "ada")).secret).not.toBe(secret);
});

test("a code works once, and within one step of its time", async () => {
  const { factor, secret, outcome } = await enrolled();
  await expect(factor.begin("Mail", "ada")).rejects.toThrow(FactorConflict);
  expect(await outcome(totp(secret))).toBe("wrong");
  pass(300);
  const codeAt = (seconds) => totp(secret, Date.now() + 1000 * seconds);
  expect([await outcome(codeAt(-60)), await outcome(codeAt(60))]).toEqual(["wrong", "wrong"]);
  expect(await outcome(codeAt(-30).replace(/.../, " $& "))).toBe("passed");
  expect([await outcome(codeAt(30)), await outcome(codeAt(30)), await outcome(codeAt(0))]).toEqual([
    "passed",
    "wrong",
    "wrong",
  ]);
});

test("recovery codes work once each, are not stored, and can be replaced", async () => {
  const { factor, file, recovery_codes: codes, outcome } = await enrolled();
  expect(new Set(codes).size).toBe(10);
  expect(fs.readFileSync(file, "utf8")).not.toMatch(new RegExp(codes[0].replaceAll("-", "-?"), "i"));
  expect([await outcome(codes[0].toUpperCase().replaceAll("-", " ")), await outcome(codes[0])]).toEqual([
    "passed",
    "wrong",
  ]);
  expect(factor.status().recovery_codes_left).toBe(9);
  const { recovery_codes: renewed } = await factor.newRecoveryCodes(codes[1]);
  expect([await outcome(codes[2]), await outcome(renewed[0])]).toEqual(["wrong", "passed"]);
});

test("five wrong codes start a wait that doubles, during which even the right one fails", async () => {
  const { factor, recovery_codes: codes, outcome } = await enrolled();
  for (let attempt = 0; attempt < 5; attempt++) expect(await outcome("nonsense")).toBe("wrong");
  for (const seconds of [30, 60, 120, 240, 480, 960, 1920, 3600, 3600]) {
    expect(await factor.end(codes[0])).toEqual({ outcome: "throttled", retry_after_seconds: seconds });
    pass(seconds);
    expect(await outcome("nonsense")).toBe("wrong");
  }
  pass(3600);
  expect([await outcome(codes[0]), await outcome("nonsense"), await outcome(codes[1])]).toEqual([
    "passed",
    "wrong",
    "passed",
  ]);
});

test("a token holds for its own factor, for 400 days, until revoked", async () => {
  const { factor, token } = await enrolled();
  const forged = [(await enrolled()).token, "", token.replace(/^\d/, "2"), `${token}x`];
  expect([token, ...forged].map((tried) => factor.accepts(tried))).toEqual([true, false, false, false, false]);
  const renewed = await factor.revokeTokens();
  expect([factor.accepts(token), factor.accepts(renewed)]).toEqual([false, true]);
  pass(400 * 86_400);
  expect(factor.accepts(renewed)).toBe(false);
});

test.each(["", "{}", "null", '{"version":2}', '{"version":1,"factor":{}}', '{"version":1,"factor":null}'])(
  "the damaged file %j locks the account until it is reset",
  async (content) => {
    const { path, factor, file, token } = await enrolled();
    fs.writeFileSync(file, content);
    expect(() => factor.accepts(token)).toThrow("reset-second-factor");
    expect([resetSecondFactor(path), resetSecondFactor(path), factor.status().second_factor]).toEqual([
      true,
      false,
      false,
    ]);
  },
);
