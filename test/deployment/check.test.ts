// `jwebmail check` on a running one-host set-up from `jwebmail init`, broken in one way at a time.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { freePort } from "../bench/processes.ts";
import { startSmtp } from "../compose/smtp.ts";
import { CLIENT, issue, SERVER } from "../support/certificates.ts";
import { mail, temporaryFolder, temporaryMaildir } from "../support/maildir.ts";
import { isRoot } from "../support/needs.ts";
import { LOGIN, PASSWORD } from "../support/site.ts";
import { installCopy, run } from "./programs.ts";
import { startListening, unitCommand } from "./services.ts";

const top = temporaryFolder();
const maildir = temporaryMaildir();
const folder = join(top.path, "etc");
const file = join(folder, "jwebmail.toml");
const running = [];
let jwebmail = [];
let smtp = null;

function handOver(...paths) {
  if (isRoot) execFileSync("chown", ["-R", "daemon", ...paths]);
}

beforeAll(async () => {
  jwebmail = installCopy(join(top.path, "package"));
  smtp = await startSmtp();
  const [mailPort, webPort] = [await freePort(), await freePort()];
  const places = ["--mail-host", `127.0.0.1:${mailPort}`, "--web-node", `127.0.0.1:${webPort}`];
  await run([...jwebmail, "init", folder, ...places, "--smtp", `127.0.0.1:${smtp.port}`, "--account", "daemon"]);
  await run([...jwebmail, "user", "add", LOGIN, "--home", maildir.home, "--file", join(folder, "users")], {
    input: PASSWORD,
  });
  const state = join(top.path, "state");
  fs.mkdirSync(state);
  fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace("/var/lib/jwebmail", state));
  handOver(file, join(folder, "tls/web.key"), state);
  maildir.deliver(mail());
  running.push(await startListening(unitCommand(folder, "jwebmail-mail"), mailPort));
  running.push(await startListening(unitCommand(folder, "jwebmail-web"), webPort));
  await running[1].url();
});

afterAll(async () => {
  await Promise.all([...running.map((program) => program.stop()), smtp?.stop()]);
  top.remove();
  maildir.remove();
});

function check(args = [], input = "") {
  return run([...jwebmail, "check", "--config", file, "--account", "daemon", ...args], { input });
}

function edit(pattern, replacement) {
  const original = fs.readFileSync(file, "utf8");
  onTestFinished(() => fs.writeFileSync(file, original));
  fs.writeFileSync(file, original.replace(pattern, replacement));
}

function chmod(path, mode) {
  const original = fs.statSync(path).mode;
  onTestFinished(() => fs.chmodSync(path, original));
  fs.chmodSync(path, mode);
}

function useCertificate(options) {
  const issuer = { certFile: join(folder, "tls/ca.pem"), keyFile: join(folder, "tls/ca.key") };
  const { keyFile } = issue(join(folder, "tls"), "other", { issuer, extensions: CLIENT, ...options });
  fs.chmodSync(keyFile, 0o600);
  handOver(keyFile);
  edit(/tls\/web\./g, "tls/other.");
}

test("a sound set-up passes, through the whole chain", async () => {
  const { status, output } = await check(["--login", LOGIN], PASSWORD);
  for (const subject of [
    "config",
    "permissions",
    "certificate of",
    "session store",
    "back end",
    "sending",
    "web app",
  ]) {
    expect(output).toContain(`ok    ${subject}`);
  }
  expect(output).toContain(`login ${LOGIN}: messages in the inbox: 1`);
  expect(output).toContain("https.pem: valid until");
  expect(output).not.toContain(PASSWORD);
  // Without root, the tests' one account owns the mail too.
  expect(output).toContain(`passed, ${isRoot ? "0 warnings" : "1 warning"}, 0 failed`);
  expect(status).toBe(0);
  expect(smtp.received).toEqual([]);
});

test("a wrong password fails", async () => {
  expect((await check(["--login", LOGIN], "wrong words")).output).toMatch(
    /FAIL {2}login .*refused.*\n.*check the password/,
  );
});

test.each([
  ["a mistyped key", () => edit("workers", "wrokers"), /FAIL {2}config: .*did you mean workers/],
  ["an unknown language", () => edit('"en"', '"tlh"'), /FAIL {2}config: site.default_language.*\n.*use one of .*en/],
  ["an open config", () => chmod(file, 0o644), /FAIL {2}permissions: .*\n.*chmod o-rwx \S+jwebmail.toml/],
  [
    "an unreadable key",
    () => chmod(join(folder, "tls/web.key"), 0),
    /FAIL {2}certificate .*web.key.*\n.*let this account read/,
  ],
  [
    "an expired certificate",
    () => useCertificate({ days: -1 }),
    /FAIL {2}certificate \S+other.pem: expired.*\n.*renew/,
  ],
  ["a server's certificate", () => useCertificate({ extensions: SERVER }), /FAIL .*not for a TLS client\n.*clientAuth/],
  ["a stranger's certificate", () => useCertificate({ issuer: undefined }), /FAIL {2}back end .*\n.*Remedy/],
  [
    "the wrong server name",
    () => edit("domains =", 'server_name = "other"\ndomains ='),
    /FAIL {2}back end .*\n.*made out to/,
  ],
  [
    "a stopped mail host",
    async () => edit(/^port = \d+/m, `port = ${await freePort()}`),
    /FAIL {2}back end .*refused\n.*start the mail service/,
  ],
  [
    "a store it cannot write",
    () => edit(/^file = .*/m, 'file = "jwebmail.toml/x"'),
    /FAIL {2}session store.*\n.*store.file/,
  ],
  [
    "a stopped Redis",
    () => edit(/^file = .*/m, `redis_url = "${folder}/none.sock"`),
    /FAIL {2}session store.*\n.*start Redis/,
  ],
  [
    "a missing sendmail",
    () => edit(/\[sending.smtp\].*/s, '[sending]\nsendmail = ["./none"]'),
    /FAIL {2}sending: cannot run .*install/,
  ],
])("names %s, with its remedy", async (_fault, cause, finding) => {
  await cause();
  expect(await check()).toEqual({ status: 100, output: expect.stringMatching(finding) });
});

test("warns of a certificate that will soon expire", async () => {
  useCertificate({ days: 5 });
  expect(await check()).toEqual({
    status: 0,
    output: expect.stringMatching(/warn {2}certificate \S+other.pem: expires on/),
  });
});

test("warns when the web account can read mail", async () => {
  chmod(maildir.path, 0o755);
  chmod(maildir.messages()[0].file, 0o644);
  expect((await check()).output).toContain(`warn  mail access: the web account can read the mail in ${maildir.path}`);
});
