// Nginx with HTTPS, two web nodes under their own account, Redis and two mail hosts, all as `jwebmail init` wrote them.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { descendantsOf, freePort } from "../bench/processes.ts";
import { startSmtp } from "../compose/smtp.ts";
import { lacksChromium, launchBrowser, logIn, openPage } from "../support/browser.ts";
import { mail, temporaryFolder, temporaryMaildir } from "../support/maildir.ts";
import { lacks } from "../support/needs.ts";
import { lacksRedis, startRedis } from "../support/redis.ts";
import { PASSWORD } from "../support/site.ts";
import { installCopy, run } from "./programs.ts";
import { NGINX, nginxCommand, startListening, unitCommand } from "./services.ts";

const ACCOUNT = "daemon";
const [ADA, BEN] = ["ada@one.example", "ben@two.example"];
const WEB_NODES = ["jwebmail-web-1", "jwebmail-web-2"];
const MAIL_HOSTS = ["jwebmail-mail-1", "jwebmail-mail-2"];

const isMissing =
  lacks({ root: true, packages: { ...NGINX, systemd: "systemd-analyze" } }) || lacksRedis() || lacksChromium();

describe.skipIf(isMissing)("a site on many hosts", () => {
  const [ports, running, maildirs] = [{}, {}, {}];
  let [top, folder, jwebmail, redis, smtp, browser, url, ada] = [];

  async function startUnit(name) {
    running[name] = await startListening(unitCommand(folder, name), ports[name]);
    if (WEB_NODES.includes(name)) await running[name].url();
  }

  async function visit(login) {
    const page = await openPage(browser, { ignoreHTTPSErrors: true });
    await logIn(page, url, { login });
    return page;
  }

  const statusOf = async (page, path) => (await page.request.get(url + path, { maxRedirects: 0 })).status();

  beforeAll(async () => {
    top = temporaryFolder();
    folder = join(top.path, "etc");
    jwebmail = installCopy(join(top.path, "package"));
    [redis, smtp, browser] = await Promise.all([startRedis(), startSmtp(), launchBrowser()]);
    for (const name of ["nginx", ...WEB_NODES, ...MAIL_HOSTS]) ports[name] = await freePort();
    const at = (name) => `127.0.0.1:${ports[name]}`;
    url = `https://${at("nginx")}/mail`;
    const { status, output } = await run([
      ...[...jwebmail, "init", folder, "--url", url, "--account", ACCOUNT, "--redis", redis.url],
      ...["--smtp", `127.0.0.1:${smtp.port}`, ...WEB_NODES.flatMap((name) => ["--web-node", at(name)])],
      ...["--mail-host", `one.example=${at(MAIL_HOSTS[0])}`, "--mail-host", `two.example=${at(MAIL_HOSTS[1])}`],
    ]);
    expect(status, output).toBe(0);
    for (const step of output.match(/^ +(chgrp|chmod) .*/gm)) execFileSync("sh", ["-c", step]);
    for (const login of [ADA, BEN]) {
      maildirs[login] = temporaryMaildir();
      maildirs[login].deliver(mail({ Subject: `Only for ${login}`, body: "Over Nginx and TLS." }));
      const where = ["--home", maildirs[login].home, "--file", join(folder, "users")];
      await run([...jwebmail, "user", "add", login, ...where], { input: PASSWORD });
    }
    execFileSync("chown", ["-R", ACCOUNT, dirname(redis.url)]);
    await Promise.all([...MAIL_HOSTS, ...WEB_NODES].map(startUnit));
    running.nginx = await startListening(nginxCommand(folder), ports.nginx);
    ada = await visit(ADA);
  });

  afterAll(async () => {
    await browser?.close();
    await Promise.all(Object.values(running).map((program) => program.stop()));
    await Promise.all([redis?.close(), smtp?.stop()]);
    for (const made of [top, ...Object.values(maildirs)]) made?.remove();
  });

  test("Nginx, systemd and `jwebmail check` accept it", async () => {
    expect(await run([...nginxCommand(folder), "-t"])).toMatchObject({ status: 0 });
    const units = [...WEB_NODES, ...MAIL_HOSTS].map((name) => join(folder, "systemd", `${name}.service`));
    expect(await run(["systemd-analyze", "verify", ...units])).toEqual({ status: 0, output: "" });
    const check = ["check", "--config", join(folder, "jwebmail.toml"), "--account", ACCOUNT, "--login", BEN];
    expect((await run([...jwebmail, ...check], { input: PASSWORD })).output).toContain("0 warnings, 0 failed");
  });

  test("each side runs under its own account", () => {
    const accountsBelow = (names) => {
      const pids = names.flatMap((name) => descendantsOf(running[name].pid));
      return new Set(execFileSync("ps", ["-o", "user=", ...pids.map(String)], { encoding: "utf8" }).match(/\S+/g));
    };
    expect(accountsBelow(WEB_NODES)).toEqual(new Set([ACCOUNT]));
    expect(accountsBelow([MAIL_HOSTS[0]])).toContain("nobody");
  });

  test("a browser reads mail, with a secure cookie", async () => {
    await ada.getByText(`Only for ${ADA}`).click();
    await ada.waitForURL(/\/mail\/read\//);
    await expect.poll(() => ada.textContent("body")).toContain("Over Nginx and TLS.");
    const cookies = (await ada.context().cookies()).filter(({ httpOnly }) => httpOnly);
    expect(new Set(cookies.map(({ secure }) => secure))).toEqual(new Set([true]));
    expect(ada.problems).toEqual([]);
  });

  test("it uploads more than Nginx allows by default, and sends it", async () => {
    const buffer = Buffer.alloc(3_000_000, "x");
    await ada.goto(`${url}/write`);
    await ada.fill("[name=to]", "someone@example.net");
    await ada.fill("[name=subject]", "A large file");
    await ada.setInputFiles("[name=attach]", { name: "large.bin", mimeType: "application/octet-stream", buffer });
    await ada.click("[name=action][value=send]");
    await expect.poll(() => smtp.received.length, { timeout: 90_000 }).toBe(1);
    expect(smtp.received[0].from).toBe(ADA);
    expect(smtp.received[0].data.length).toBeGreaterThan(buffer.length);
    await ada.waitForURL(/\/home/);
  });

  test("new mail appears by itself", async () => {
    await Promise.all([ada.waitForResponse(/\/live\/events/), ada.goto(`${url}/home`)]);
    maildirs[ADA].deliver(mail({ Subject: "Just in" }));
    await expect.poll(() => ada.textContent("body")).toContain("Just in");
  });

  test("each domain has its own mail host", async () => {
    const ben = await visit(BEN);
    expect(await ben.textContent("body")).toContain(`Only for ${BEN}`);
    const host = running[MAIL_HOSTS[1]];
    for (const pid of [host.pid, ...descendantsOf(host.pid)]) process.kill(pid, "SIGKILL");
    await expect.poll(() => statusOf(ben, "/home")).toBe(503);
    expect(await statusOf(ada, "/home")).toBe(200);
    await startUnit(MAIL_HOSTS[1]);
    await expect.poll(() => statusOf(ben, "/home")).toBe(200);
    await ben.context().close();
  });

  test.each(WEB_NODES)("killing %s logs nobody out", async (name) => {
    // Nginx gives a node that was dead another try after a moment.
    const other = running[WEB_NODES.find((node) => node !== name)];
    const served = other.logged("request").length;
    await expect.poll(() => statusOf(ada, "/home").then(() => other.logged("request").length)).toBeGreaterThan(served);

    for (const pid of [...descendantsOf(running[name].pid), running[name].pid].reverse()) process.kill(pid, "SIGKILL");
    await running[name].ended;
    for (let round = 0; round < 4; round++) expect(await statusOf(ada, "/home")).toBe(200);
    maildirs[ADA].deliver(mail({ Subject: `Without ${name}` }));
    await expect.poll(() => ada.textContent("body"), { timeout: 90_000 }).toContain(`Without ${name}`);
    await startUnit(name);
  });

  test("while Redis is down, pages say 503 and nobody gets in", async () => {
    const stranger = await openPage(browser, { ignoreHTTPSErrors: true, javaScriptEnabled: false });
    await stranger.goto(`${url}/`);
    await redis.stop();
    expect(await Promise.all(["/home", "/readyz", "/healthz"].map((path) => statusOf(ada, path)))).toEqual([
      503, 503, 200,
    ]);
    await stranger.fill("[name=userid]", ADA);
    await stranger.fill("[type=password]", PASSWORD);
    const [answer] = await Promise.all([
      stranger.waitForResponse(/\/login/),
      stranger.press("[type=password]", "Enter"),
    ]);
    expect(answer.status()).toBe(503);

    await redis.start();
    fs.chmodSync(redis.url, 0o666);
    await expect.poll(() => statusOf(ada, "/home")).toBe(200);
    await expect.poll(() => statusOf(stranger, "/home")).toBe(303);
  });
});
