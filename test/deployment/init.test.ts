import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import iconv from "iconv-lite";
import { describe, expect, onTestFinished, test } from "vitest";
import { loadConfig } from "#config";
import { openssl } from "../support/certificates.ts";
import { temporaryFolder } from "../support/maildir.ts";
import { lacks } from "../support/needs.ts";
import { JWEBMAIL, run } from "./programs.ts";
import { NGINX, nginxCommand } from "./services.ts";
import { readUnit } from "./units.ts";

function place(name = "jwebmail") {
  const parent = temporaryFolder();
  onTestFinished(parent.remove);
  const folder = join(parent.path, name);
  return {
    parent: parent.path,
    folder,
    init: (...args) => run([...JWEBMAIL, "init", folder, ...args]),
    read: (file) => fs.readFileSync(join(folder, file), "utf8"),
    config: () => loadConfig(join(folder, "jwebmail.toml")),
    gate() {
      const { command } = readUnit(folder, "jwebmail-mail");
      return command.slice(command.findIndex((word) => word.endsWith("gate.cjs")) + 1);
    },
  };
}

test("makes a fresh secret, closed files, and certificates that each serve one purpose", async () => {
  const [one, other] = [place(), place()];
  expect((await one.init("--mail-host", "mx.example.org:9993")).status).toBe(0);
  await other.init();
  expect(one.config().server.secrets).not.toEqual(other.config().server.secrets);
  for (const file of ["jwebmail.toml", "users", "tls/ca.key", "tls/web.key", "tls/mail.key", "tls/https.key"]) {
    expect(fs.statSync(join(one.folder, file)).mode & 0o777, file).toBe(0o600);
  }
  const tls = (name) => join(one.folder, "tls", `${name}.pem`);
  const verify =
    (name, ...demands) =>
    () =>
      openssl("verify", "-x509_strict", "-CAfile", tls("ca"), ...demands, tls(name));
  expect(verify("mail", "-purpose", "sslserver", "-verify_hostname", "mx.example.org")).not.toThrow();
  expect(verify("web", "-purpose", "sslclient")).not.toThrow();
  expect(verify("mail", "-purpose", "sslclient")).toThrow();
  expect(verify("web", "-purpose", "sslserver")).toThrow();
  expect(verify("https")).toThrow();
});

test("never overwrites, and issues a missing certificate from the CA that is there", async () => {
  const { init, read, folder } = place();
  await init();
  const before = ["jwebmail.toml", "tls/ca.key", "tls/mail.pem"].map(read);
  expect(await init("--preset", "vpopmail")).toMatchObject({
    status: 100,
    output: expect.stringContaining("never overwrites"),
  });
  fs.rmSync(join(folder, "tls/web.pem"));
  expect((await init()).output).toContain("web.key has no certificate");
  fs.rmSync(join(folder, "tls/web.key"));
  expect((await init()).output).toContain(`Wrote into ${folder}:\n  tls/web.pem\n  tls/web.key\n\nKept`);
  expect(["jwebmail.toml", "tls/ca.key", "tls/mail.pem"].map(read)).toEqual(before);
  expect(openssl("verify", "-CAfile", join(folder, "tls/ca.pem"), join(folder, "tls/web.pem"))).toContain("OK");
});

test.each([
  ["sqmail", /^\/home\/%u\/Maildir - \/var\/qmail\/bin\/qmail-authuser$/, ""],
  ["vpopmail", /^%h\/Maildir - \/home\/vpopmail\/bin\/vchkpw$/, ""],
  ["dovecot", /^%h\/Maildir - .*checkpassword.cjs --dovecot \/run\/dovecot\/auth-client$/, "127.0.0.1"],
  ["users", /^%h\/Maildir - .*checkpassword.cjs \S+\/jwebmail\/users$/, "127.0.0.1"],
])("has a preset for %s", async (preset, gateLine, smtpHost) => {
  const { init, gate, config, folder } = place();
  await init("--preset", preset);
  expect(gate().join(" ")).toMatch(gateLine);
  expect(config().sending.smtp.host).toBe(smtpHost);
  // It would keep a set-uid sendmail from queueing.
  expect(readUnit(folder, "jwebmail-web").setting("NoNewPrivileges")).toEqual(smtpHost ? ["yes"] : []);
});

const ORIGINAL = `; Büro's webmail
secret = s3cr#t
[defaults]
scriptadmin = post@example.org ; the admin
[i18n]
default_language = de
[Model::Read::Driver]
User = vmail
maildir = "/srv/mäil/"
qmail_dir = /opt/qmail
logfile = /var/log/extract.log
[model::write]
# sendmail = /usr/sbin/sendmail
[session]
secure = cram
`;

test.each(["utf-8", "utf-16le", "windows-1252"])("converts the original's INI, saved as %s", async (encoding) => {
  const { init, gate, config, parent } = place();
  const file = join(parent, "jwebmail.conf");
  fs.writeFileSync(file, iconv.encode(ORIGINAL.replaceAll("\n", "\r\n"), encoding, { addBOM: true }));
  const { output } = await init("--from", file, "--domain", "example.org");
  expect(gate()).toEqual(["--domain", "example.org", "/srv/mäil/%n", "vmail", "/opt/qmail/bin/qmail-authuser"]);
  expect(config()).toMatchObject({
    site: { admin_contact: "post@example.org", default_language: "de" },
    login: { default_domain: "example.org" },
    session: { mode: "cram" },
    sending: { sendmail: ["/opt/qmail/bin/sendmail"] },
  });
  expect(output).toContain("have no counterpart: [model::read::driver] logfile.");
});

test.each([
  [["--preset", "courier"], 'no preset "courier"'],
  [["--url", "http://example.org"], "write it as https://"],
  [["--maildir", "/var/mail"], "all users would share"],
  [["--maildir", "/home/%n/Maildir"], "add %d to it, or give --domain"],
  [["--web-node", "127.0.0.1:1", "--web-node", "127.0.0.1:2"], "give --redis"],
  [["--web-node", "192.0.2.1:8080"], "--proxy"],
  [["--mail-host", "a.example=a:1", "--mail-host", "A.example=b:1"], "two mail hosts would serve a.example"],
  [["--redis", "localhost"], "store.redis_url must be"],
  [["--account", "root"], "ordinary account"],
  [["--domain", "a\nb"], "line break"],
  [["--from", "/nowhere/jwebmail.conf"], "cannot be read"],
])("refuses %j and writes nothing", async (args, message) => {
  const { init, folder } = place();
  expect(await init(...args)).toEqual({ status: 100, output: expect.stringContaining(message) });
  expect(fs.existsSync(folder)).toBe(false);
});

describe.skipIf(lacks({ packages: { ...NGINX, systemd: "systemd-analyze" } }))(
  "in a folder with an awkward name",
  () => {
    test.each(["users", "vpopmail"])(
      "Nginx, systemd and sh read the files for %s as they are meant",
      async (preset) => {
        const { init, folder, read, gate } = place(`Ada's "100%" mail`);
        const maildir = "/srv/$HOME; mail/%d/%n";
        await init(
          "--url",
          "https://127.0.0.1:18443/mail",
          "--preset",
          preset,
          "--maildir",
          maildir,
          "--account",
          "daemon",
        );
        expect(await run([...nginxCommand(folder), "-t"])).toMatchObject({ status: 0 });
        const names = ["jwebmail-mail", "jwebmail-web"];
        const units = names.map((name) => join(folder, "systemd", `${name}.service`));
        expect(await run(["systemd-analyze", "verify", ...units])).toEqual({ status: 0, output: "" });
        expect(gate()[0]).toBe(maildir);
        for (const name of names) {
          const script = read(`daemontools/${name}/run`).replace(/^exec (?!2)/m, "printf '%s\\n' ");
          const words = execFileSync("sh", ["-c", script], { encoding: "utf8" }).trimEnd().split("\n");
          expect(words).toEqual([
            ...(name === "jwebmail-web" ? ["setuidgid", "daemon"] : []),
            ...readUnit(folder, name).command,
          ]);
        }
      },
    );
  },
);
