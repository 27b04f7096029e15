import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { checkSending, submit } from "#outgoing";
import { CA, issue } from "../support/certificates.ts";
import { temporaryFolder } from "../support/maildir.ts";
import { lacks } from "../support/needs.ts";
import { lacksExim, privateExim } from "./exim.ts";
import { lacksPython, parseWithPython } from "./python-parser.ts";
import { startSmtp } from "./smtp.ts";

const folder = temporaryFolder();
afterAll(folder.remove);

const account = { login: "me@example.org", password: "pässword" };
const person = (address, display_name = "") => ({ display_name, address });
const bytes = randomBytes(70_000);

function message(changes = {}) {
  return {
    from: person("me@example.org", "Jörg Müller"),
    to: [person("ada@example.org", "Moss, Åda")],
    cc: [],
    bcc: [person("-hidden@example.org")],
    replyTo: [],
    subject: "Grüße 你好",
    text: "Zeile eins\n.\nFrom hier: ü\n",
    html: "",
    messageId: "id@example.org",
    inReplyTo: "",
    references: [],
    date: new Date(),
    parts: [{ filename: "Übersicht.bin", contentType: "application/pdf", read: () => [bytes] }],
    ...changes,
  };
}

const viaSendmail = (sendmail) => ({ sendmail, smtp: { host: "" } });

/** A sendmail that notes what it was given, once its input has ended. */
function recorder(then = "") {
  const record = join(folder.path, randomBytes(6).toString("hex"));
  writeFileSync(
    `${record}.cjs`,
    `const fs = require("fs"), input = fs.readFileSync(0, "utf8");
     fs.writeFileSync(process.argv[2], JSON.stringify({ args: process.argv.slice(3), env: process.env, input })); ${then}`,
  );
  return { sending: viaSendmail([process.execPath, `${record}.cjs`, record]), record };
}

describe("sendmail", () => {
  it("gets the portable arguments, LF line ends, no Bcc header and a clean environment", async () => {
    vi.stubEnv("QMAILINJECT", "f");
    const { sending, record } = recorder();
    await submit(sending, account, message());
    const { args, env, input } = JSON.parse(readFileSync(record, "utf8"));
    expect(args).toEqual(["-i", "-f", "me@example.org", "--", "ada@example.org", "-hidden@example.org"]);
    expect(Object.keys(env)).toEqual(["PATH"]);
    expect(input).not.toMatch(/\r|hidden/);
    expect(input).toMatch(/\n$/);
  });

  it.each([
    [75, "deferred"],
    [111, "deferred"],
    [67, "recipients_refused"],
    [100, "message_refused"],
  ])("exit status %i is %s, in the program's words", async (status, kind) => {
    const { sending } = recorder(`console.error("queue\\nis full"); process.exit(${status})`);
    await expect(submit(sending, account, message())).rejects.toMatchObject({ kind, message: "queue is full" });
  });

  it("is unreachable when it is not there", async () => {
    const sending = viaSendmail([join(folder.path, "missing")]);
    await expect(submit(sending, account, message())).rejects.toMatchObject({ kind: "unreachable" });
    await expect(checkSending(sending)).rejects.toThrow("cannot run");
    await expect(checkSending(recorder().sending)).resolves.toBeUndefined();
  });

  it("never sees the end of a message whose attachment could not be read", async () => {
    const { sending, record } = recorder();
    async function* read() {
      yield bytes;
      throw new Error("disk trouble");
    }
    const parts = [{ filename: "a", contentType: "", read }];
    await expect(submit(sending, account, message({ parts }))).rejects.toThrow("disk trouble");
    expect(existsSync(record)).toBe(false);
  });

  it.skipIf(lacksExim() || lacksPython())("of Exim delivers to all, and tells nobody of the Bcc", async () => {
    const exim = privateExim();
    onTestFinished(exim.remove);
    await submit(viaSendmail(exim.command), account, message());
    const copies = exim.delivered().map((file) => parseWithPython(readFileSync(file)));
    expect(copies.map(({ headers }) => headers["envelope-to"]).sort()).toEqual([
      "-hidden@example.org",
      "ada@example.org",
    ]);
    for (const copy of copies) {
      expect(copy).toMatchObject({ bcc: [], defects: [], text: message().text });
      expect(copy.headers["return-path"]).toBe("<me@example.org>");
    }
  });
});

describe.skipIf(lacks({ packages: { openssl: "openssl" } }))("SMTP", () => {
  async function server({ name = "IP:127.0.0.1", ...options } = {}, settings = {}) {
    const ca = issue(folder.path, "ca", { extensions: CA });
    const { keyFile, pem } = issue(folder.path, "server", { issuer: ca, extensions: [`subjectAltName=${name}`] });
    const passwords = { [account.login]: account.password, relay: "fixed" };
    const smtp = await startSmtp({ key: readFileSync(keyFile), cert: pem, passwords, ...options });
    onTestFinished(smtp.stop);
    const defaults = { host: "127.0.0.1", port: smtp.port, tls: "starttls", ca_file: ca.certFile, auth: "user" };
    return { smtp, sending: { sendmail: [], smtp: { ...defaults, ...settings } } };
  }

  it("logs in as the user after STARTTLS, and names Bcc only in the envelope", async () => {
    const { smtp, sending } = await server();
    expect(await submit(sending, account, message())).toEqual([]);
    const to = ["ada@example.org", "-hidden@example.org"];
    expect(smtp.received).toMatchObject([{ from: "me@example.org", to, user: account.login, secure: true }]);
    expect(smtp.received[0].data.toString()).not.toContain("hidden");
  });

  it("logs in with fixed credentials over implicit TLS", async () => {
    const fixed = { tls: "implicit", auth: "fixed", username: "relay", password: "fixed" };
    const { smtp, sending } = await server({ secure: true }, fixed);
    await checkSending(sending);
    await submit(sending, account, message());
    expect(smtp.received).toMatchObject([{ user: "relay", secure: true }]);
  });

  it.each([
    ["an unknown authority", {}, { ca_file: "" }, "insecure"],
    ["an unknown authority under implicit TLS", { secure: true }, { ca_file: "", tls: "implicit" }, "insecure"],
    ["a certificate for another name", { name: "DNS:other.example" }, {}, "insecure"],
    ["a server without STARTTLS", { key: undefined, cert: undefined }, {}, "insecure"],
    ["a wrong password", { passwords: {} }, {}, "credentials_refused"],
    ["a server that wants a login", {}, { auth: "none" }, "credentials_refused"],
  ])("sends nothing with %s", async (_, options, settings, kind) => {
    const { smtp, sending } = await server(options, settings);
    await expect(submit(sending, account, message())).rejects.toMatchObject({ kind });
    expect(smtp.received).toEqual([]);
  });

  it("tells a server that went silent after the message from one that was never there", async () => {
    const { smtp, sending } = await server();
    smtp.beforeAccepting = smtp.hangUp;
    await expect(submit(sending, account, message())).rejects.toMatchObject({ kind: "unconfirmed" });
    await smtp.stop();
    await expect(submit(sending, account, message())).rejects.toMatchObject({ kind: "unreachable" });
    await expect(checkSending(sending)).rejects.toThrow("ECONNREFUSED");
  });
});
