import { execFileSync, spawnSync } from "node:child_process";
import { createHmac } from "node:crypto";
import { describe, expect, test } from "vitest";
import { findCommand, lacks } from "../../test/support/needs.ts";
import { hashPassword, SCHEMES, successorScheme, UnreadableHash, verifyCramMd5, verifyPassword } from "./index.ts";

const PASSWORDS = ["a", "pässwörd: 密码 🔑", "sixty-five bytes ".repeat(4).slice(0, 65), "long ".repeat(40).trim()];

test.each(SCHEMES)("%s accepts its password and no other", async (scheme) => {
  const stored = await hashPassword("correct horse", scheme);
  const tries = ["correct horse", "Correct horse", "correct hors", "", stored];
  expect(await Promise.all(tries.map((tried) => verifyPassword(tried, stored)))).toEqual([
    true,
    false,
    false,
    false,
    false,
  ]);
});

test("the default is salted, and heeds the end of a long password", async () => {
  expect(await hashPassword("same")).not.toBe(await hashPassword("same"));
  const start = "x".repeat(72);
  const stored = await hashPassword(`${start}a`);
  expect([await verifyPassword(`${start}a`, stored), await verifyPassword(`${start}b`, stored)]).toEqual([true, false]);
});

test.each(["", "*", "!", "x", "{PLAIN}", "!$6$salt$rest", "{CRYPT}*"])(
  "%j is locked, even against itself",
  async (stored) => {
    expect(await verifyPassword(stored, stored)).toBe(false);
    expect(verifyCramMd5("2f6d4a5e0e3a1c1f0c9b8a7d6e5f4a3b", "<1@host>", stored)).toBe(false);
  },
);

test.each(["hunter2", "{SHA512-CRYPT}$6$hunter2", "{SCRAM-SHA-1}hunter2", "$argon2id$v=19$m=8,t=1,p=1$YQ$hunter2"])(
  "%s is reported, not quoted",
  async (stored) => {
    const error = await verifyPassword("hunter2", stored).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UnreadableHash);
    expect(error.message).not.toContain("hunter2");
  },
);

test.each(["{PLAIN.HEX}typo", "{PLAIN.B64}=", "{PLAIN.HEX}00"])(
  "CRAM-MD5 does not take %s for no password",
  (stored) => {
    expect(verifyCramMd5(createHmac("md5", "").update("<1@host>").digest("hex"), "<1@host>", stored)).toBe(false);
  },
);

test("a change keeps a scheme that was chosen, and replaces a weak one", () => {
  const stored = ["{plain}a", "{CLEARTEXT}a", "{ARGON2ID}$", "{SHA512-CRYPT}$", "{SSHA}a", "{BLF-CRYPT}$"];
  expect(stored.map(successorScheme)).toEqual(["PLAIN", "PLAIN", "ARGON2ID", "SHA512-CRYPT", undefined, undefined]);
});

describe.skipIf(lacks({ packages: { "dovecot-core": "doveadm" } }))("with doveadm", () => {
  const pw = (...args) => ["-c", "/dev/null", "pw", ...args];
  const theirs = (scheme, password) =>
    execFileSync(findCommand("doveadm"), pw("-s", scheme, "-p", password), { encoding: "utf8" }).replace(/\n$/, "");

  test.each([
    "SHA512-CRYPT",
    "SHA256-CRYPT",
    "BLF-CRYPT",
    "CRYPT",
    "PLAIN",
    "PLAIN.b64",
    "SSHA",
    "SSHA256.hex",
    "SSHA512",
  ])("we read its %s", async (scheme) => {
    for (const password of PASSWORDS) {
      const stored = theirs(scheme, password);
      expect([await verifyPassword(password, stored), await verifyPassword(`x${password}`, stored)]).toEqual([
        true,
        false,
      ]);
    }
  });

  test.each(["ARGON2ID", "ARGON2I"])("we read its %s", async (scheme) => {
    const stored = theirs(scheme, PASSWORDS[1]);
    expect([await verifyPassword(PASSWORDS[1], stored), await verifyPassword("a", stored)]).toEqual([true, false]);
  });

  test.each(SCHEMES)("it reads our %s", async (scheme) => {
    const stored = await hashPassword(PASSWORDS[1], scheme);
    const accepts = (password) => spawnSync(findCommand("doveadm"), pw("-t", stored, "-p", password)).status === 0;
    expect([accepts(PASSWORDS[1]), accepts("a")]).toEqual([true, false]);
  });
});
