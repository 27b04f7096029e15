// Stand-ins only: see the two programs in stand-ins/ for what they copy.
import * as fs from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { answerTo, cramDigest, gate, logIn, mailHost, PASSWORD, standIn } from "./client.ts";

const ADA = "ada@example.org";
const challenge = "<1.2@mail.example.org>";
const cram = { challenge, secret: cramDigest(PASSWORD, challenge) };

describe("vchkpw", () => {
  async function vpopmail(account = {}) {
    const { path } = await mailHost();
    const accounts = { [ADA]: { password: PASSWORD, home: join(path, ADA), ...account } };
    fs.writeFileSync(join(path, "vpasswd.json"), JSON.stringify(accounts));
    return gate("%h/Maildir", "-", ...standIn("vchkpw", path));
  }

  test("a password is checked in webmail mode, whatever port the gate was reached on", async () => {
    const options = { env: { TCPLOCALPORT: "465", TCPREMOTEIP: "192.0.2.1" } };
    const client = await logIn(await vpopmail({ denied: ["smtp", "pop", "imap"] }), ADA, { options });
    expect(await client.subjects()).toEqual([`For ${ADA}`]);
    expect(await answerTo(await vpopmail({ denied: ["webmail"] }), ADA, { options })).toBe("bad_credentials");
  });

  test("CRAM-MD5 is checked in SMTP mode", async () => {
    expect(await answerTo(await vpopmail(), ADA, cram)).toBe("ready");
  });

  test("its many statuses for a wrong login are refusals", async () => {
    const command = await vpopmail();
    expect(await answerTo(command, ADA, { secret: "wrong" })).toBe("bad_credentials");
    expect(await answerTo(command, "a!b@example.org")).toBe("bad_credentials");
    expect(await answerTo(await vpopmail({ password: "" }), ADA)).toBe("bad_credentials");
    expect(await answerTo(await vpopmail({ fails: 23 }), ADA)).toBe("bad_credentials");
  });

  test.each([4, 6, 14, "exec"])("the failure %s is an outage", async (fails) => {
    expect(await answerTo(await vpopmail({ fails }), ADA)).toBe("unavailable");
  });

  test("a password is not accepted for its first 155 bytes", async () => {
    const password = "x".repeat(155 - ADA.length - 1);
    expect(await answerTo(await vpopmail({ password }), ADA, { secret: `${password}y` })).toBe("bad_credentials");
  });
});

describe("qmail-authuser", () => {
  async function sqmail(entries, status = 1) {
    const { path, maildir } = await mailHost([ADA, "bob@example.org"]);
    const home = join(path, "qmail");
    fs.mkdirSync(join(home, "users"), { recursive: true });
    if (entries) fs.writeFileSync(join(home, "users", "authuser"), `${entries.join("\n")}\n`);
    fs.writeFileSync(join(home, "users", "delegated.json"), JSON.stringify({ password: PASSWORD, status }));
    return gate(maildir, "-", ...standIn("qmail-authuser", home));
  }

  test("it finds its file from any working directory, for passwords and CRAM-MD5", async () => {
    const command = await sqmail([`${ADA}:${PASSWORD}`, "bob@example.org:another one"]);
    expect(await (await logIn(command, ADA, { options: { cwd: "/" } })).subjects()).toEqual([`For ${ADA}`]);
    expect(await answerTo(command, ADA, cram)).toBe("ready");
    expect(await answerTo(command, "bob@example.org")).toBe("bad_credentials");
  });

  test.each([
    ["?", 2, "bad_credentials"],
    ["?", 7, "bad_credentials"],
    ["?", 231, "bad_credentials"],
    ["?", 111, "unavailable"],
    ["&", 3, "bad_credentials"],
    ["&", 7, "unavailable"],
    ["x", 2, "unavailable"],
  ])("under the token %s, status %i means %s", async (token, status, answer) => {
    const command = await sqmail(["bob@example.org:bob's own", `@example.org:${token}`, "*:?"], status);
    expect(await answerTo(command, ADA, { secret: "wrong" })).toBe(answer);
  });

  test("a missing file is an outage", async () => {
    expect(await answerTo(await sqmail(undefined), ADA)).toBe("unavailable");
  });

  test("the token =, which leaves the extractor no output, is named as the cause", async () => {
    const client = await logIn(await sqmail(["*:="]), ADA);
    expect([client.answer, client.log()]).toEqual(["unavailable", expect.stringContaining("--dovecot")]);
  });
});
