// `jwebmail demo` and `jwebmail serve --maildir`.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { mail, maildirAt, temporaryFolder, temporaryMaildir } from "../support/maildir.ts";
import { isRoot, lacks } from "../support/needs.ts";
import { visitor } from "../support/site.ts";
import { asAccount, installCopy, JWEBMAIL, run, start } from "./programs.ts";

const ANY_PORT = ["--listen", "127.0.0.1:0"];

function scratch() {
  const folder = temporaryFolder();
  onTestFinished(folder.remove);
  return folder.path;
}

async function logInAsPrinted(server, login) {
  const client = visitor(await server.url());
  const [, printedLogin, password] = await server.waitFor(/Login: +(\S+)\n +Password: (\S+)/);
  return { client, home: await client.logIn(login ?? printedLogin, password) };
}

describe("the demo", () => {
  const temporary = temporaryFolder();
  let demo = null;
  beforeAll(() => {
    demo = start([...JWEBMAIL, "demo", ...ANY_PORT], { env: { TMPDIR: temporary.path, JWEBMAIL_PASSWORD: "" } });
  });
  afterAll(async () => {
    await demo.stop();
    temporary.remove();
  });

  test("shows every one of its messages", async () => {
    const { client, home } = await logInAsPrinted(demo);
    expect(home.text).toContain("Launch plan for the ferry app");
    expect(home.text).toContain("Zürich");
    const linksIn = (html, route) =>
      [...html.matchAll(new RegExp(`href="(/${route}/[^"#]+)`, "g"))].map(([, link]) => link.replaceAll("&amp;", "&"));
    const messages = new Set();
    for (const folder of new Set(["/home", ...linksIn(home.text, "home")])) {
      for (const link of linksIn((await client.get(folder)).text, "read")) messages.add(link);
    }
    expect(messages.size).toBeGreaterThan(40);
    for (const link of messages) expect((await client.get(link)).status, link).toBe(200);
  });

  test("delivers mail between its users", async () => {
    const { client } = await logInAsPrinted(demo);
    await client.get("/write");
    const sent = await client.post("/write", {
      to: "Sam@example.org, out@example.net",
      subject: "Tea at four",
      body: "?",
    });
    expect(sent.status).toBe(200);
    expect((await logInAsPrinted(demo, "sam")).home.text).toContain("Tea at four");
    expect((await logInAsPrinted(demo, "mira")).home.text).not.toContain("Tea at four");
  });

  test("leaves nothing behind", async () => {
    expect(fs.readdirSync(temporary.path)).not.toEqual([]);
    expect(await demo.stop("SIGINT")).toBe(0);
    expect(fs.readdirSync(temporary.path)).toEqual([]);
  });
});

describe.skipIf(lacks({ root: true }))("from a folder that only its owner can read", () => {
  test.each(["root", "daemon"])("the demo runs for %s", async (account) => {
    const home = scratch();
    const jwebmail = installCopy(home);
    execFileSync("chown", ["-R", account, home]);
    fs.chmodSync(home, 0o700);
    const env = { TMPDIR: home, JWEBMAIL_PASSWORD: "" };
    const demo = start(asAccount(account, [...jwebmail, "demo", ...ANY_PORT]), { cwd: home, env });
    onTestFinished(() => demo.stop());
    expect((await logInAsPrinted(demo)).home.text).toContain("Pictures from the ridge walk");
  });
});

describe("serve --maildir", () => {
  test("takes its login from the environment and sends through the sendmail on PATH", async () => {
    const maildir = temporaryMaildir();
    onTestFinished(maildir.remove);
    const path = join(maildir.home, "100% mail");
    fs.renameSync(maildir.path, path);
    maildirAt(path).deliver(mail({ Subject: "Already here" }));
    const bin = scratch();
    fs.writeFileSync(join(bin, "sendmail"), '#!/bin/sh\necho "$@" > "$0.got"; cat >> "$0.got"\n', { mode: 0o755 });
    const env = {
      JWEBMAIL_LOGIN: "Me@example.org",
      JWEBMAIL_PASSWORD: "my: wörds",
      PATH: `${bin}:${process.env.PATH}`,
    };
    const server = start([...JWEBMAIL, "serve", "--maildir", "100% mail", ...ANY_PORT], { cwd: maildir.home, env });
    onTestFinished(() => server.stop());

    const client = visitor(await server.url());
    expect((await client.logIn("me@example.org", "wrong words")).status).toBe(401);
    expect((await client.logIn("me@example.org", "my: wörds")).text).toContain("Already here");
    await client.get("/write");
    await client.post("/write", { to: "ada@example.net", subject: "Outward", body: "Hello" });
    expect(fs.readFileSync(join(bin, "sendmail.got"), "utf8")).toMatch(
      /^-i -f me@example.org -- ada@example.net\n.*Outward/s,
    );
    expect(server.output).not.toContain("wörds");
  });

  test("refuses in one line what it cannot serve", async () => {
    const folder = scratch();
    const refusal = async (...args) => {
      const { status, output } = await run([...JWEBMAIL, "serve", ...args]);
      expect(status).toBeGreaterThanOrEqual(100);
      expect(output).toMatch(/^jwebmail: .*\n$/);
      return output;
    };
    expect(await refusal()).toContain("--config FILE or --maildir DIR");
    expect(await refusal("--maildir", folder)).toContain("name the folder that holds cur and new");
    maildirAt(folder).addFolder("");
    expect(await refusal("--maildir", folder, "--listen", "80")).toContain('"HOST:PORT"');
    if (isRoot) expect(await refusal("--maildir", folder, ...ANY_PORT)).toContain("refusing to handle mail as root");
  });
});
