// The web app, with its extractor behind jwebmail-sslserver and mutual TLS.
import { randomBytes } from "node:crypto";
import { statSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { seedJourney, walkJourney } from "../browser/journey.ts";
import { lacksChromium, launchBrowser, openPage } from "../support/browser.ts";
import { mail, temporaryMaildir } from "../support/maildir.ts";
import { lacks } from "../support/needs.ts";
import { LOGIN, mailSide, PASSWORD, startSite, visitor } from "../support/site.ts";
import { certificates, clientCommand, clientIdentity, listen, open, startServer } from "./tools.ts";

const PATIENT = { connect_timeout_seconds: 60, login_timeout_seconds: 60 };

const BACKENDS = {
  tls: (port, { certFile, keyFile } = certificates.client) => ({
    type: "tls",
    host: "127.0.0.1",
    port,
    ca_file: certificates.caFile,
    cert_file: certFile,
    key_file: keyFile,
  }),
  command: (port) => ({ type: "command", command: clientCommand(clientIdentity, port, ["-"]) }),
};

async function startMailHost(flags = []) {
  const maildir = temporaryMaildir();
  const gate = mailSide(maildir);
  const server = await startServer(["-i", ...flags], gate);
  return { maildir, server, port: server.port, restart: () => startServer(["-i"], gate, { port: server.port }) };
}

async function startWeb({ maildir }, backend, pool = PATIENT) {
  const site = await startSite({ maildir, config: { backend: [backend], pool } });
  onTestFinished(site.stop);
  return site;
}

async function loggedIn(site, subject) {
  const user = visitor(site.url);
  expect((await user.logIn()).status).toBe(200);
  await expect.poll(async () => (await user.get("/home")).text).toContain(subject);
  return user;
}

describe.skipIf(lacks({ root: true }) || lacksChromium())("in a browser", () => {
  test("someone reads their mail, which an extractor under another account serves", async () => {
    const host = await startMailHost();
    seedJourney(host.maildir);
    const site = await startWeb(host, BACKENDS.tls(host.port));
    await loggedIn(site, "Seed order");
    const indexFolder = join(host.maildir.path, "jwebmail");
    await expect.poll(() => statSync(indexFolder).uid).toBe(statSync(host.maildir.path).uid);
    expect(statSync(indexFolder).uid).not.toBe(process.getuid());

    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    await walkJourney(await openPage(browser), { ...site, login: LOGIN, password: PASSWORD });
  }, 300_000);
});

describe.each(Object.keys(BACKENDS))("the %s back end", (type) => {
  test("checks passwords, and keeps users logged in when the mail host restarts or crashes", async () => {
    const host = await startMailHost();
    host.maildir.deliver(mail({ Subject: "Rhubarb" }));
    const site = await startWeb(host, BACKENDS[type](host.port));
    expect((await visitor(site.url).logIn(LOGIN, "wrong")).status).toBe(401);
    const user = await loggedIn(site, "Rhubarb");

    let { server } = host;
    for (const signal of ["SIGTERM", "SIGKILL"]) {
      server.child.kill(signal);
      await server.ended;
      expect((await user.get("/home")).status).toBe(503);
      server = await host.restart();
      expect(await user.get("/home")).toMatchObject({ status: 200, text: expect.stringContaining("Rhubarb") });
    }
  }, 300_000);

  test("a login that finds -c full gets a 503 at the web app's limit, and works once there is room", async () => {
    const host = await startMailHost(["-c1"]);
    const occupant = open(host.port, { identity: certificates.client });
    occupant.resume();
    await host.server.printed("stderr", /ssl 1 accept/);
    const hasty = await startSite({
      config: { backend: [BACKENDS[type](host.port)], pool: { connect_timeout_seconds: 1, login_timeout_seconds: 2 } },
    });
    onTestFinished(hasty.stop);
    expect((await visitor(hasty.url).logIn()).status).toBe(503);
    expect(hasty.log.join()).toMatch(/timed out|no answer to login/);

    const waiting = visitor((await startWeb(host, BACKENDS[type](host.port))).url).logIn();
    occupant.end();
    expect((await waiting).status).toBe(200);
  });
});

test("an idle extractor gives its place under -c to a login, although the pool's cap is higher", async () => {
  const host = await startMailHost(["-c1"]);
  host.maildir.deliver(mail({ Subject: "Rhubarb" }));
  const site = await startWeb(host, BACKENDS.tls(host.port));
  const first = await loggedIn(site, "Rhubarb");
  await loggedIn(site, "Rhubarb");
  expect(site.pool.stats().evicted_total).toBeGreaterThan(0);
  expect((await first.get("/home")).text).toContain("Rhubarb");
});

test("a web app with an unsuitable certificate gets a 503, and the mail host says why", async () => {
  const host = await startMailHost();
  const site = await startWeb(host, BACKENDS.tls(host.port, certificates.server));
  expect((await visitor(site.url).logIn()).status).toBe(503);
  await host.server.printed("stderr", /"\/CN=server" at depth 0: it does not suit sslclient, .* lacks clientAuth/);
});

test("a download arrives whole although the connection breaks in the middle of a reply", async () => {
  const host = await startMailHost();
  const message = mail({ Subject: "Large", body: randomBytes(1_500_000).toString("hex").replace(/.{76}/g, "$&\n") });
  host.maildir.deliver(message);

  let bytesUntilCut = Number.POSITIVE_INFINITY;
  let cuts = 0;
  const cable = createServer((web) => {
    const mailHost = connect(host.port, "127.0.0.1");
    for (const [from, to] of [
      [web, mailHost],
      [mailHost, web],
    ])
      from.on("error", () => to.destroy()).pipe(to);
    mailHost.on("data", (chunk) => {
      bytesUntilCut -= chunk.length;
      if (bytesUntilCut > 0) return;
      bytesUntilCut = Number.POSITIVE_INFINITY;
      cuts++;
      for (const socket of [web, mailHost]) socket.destroy();
    });
  });
  const user = await loggedIn(await startWeb(host, BACKENDS.tls(await listen(cable))), "Large");
  const [, handle] = /href="\/read\/([^"?]+)/.exec((await user.get("/home")).text);

  bytesUntilCut = 2_000_000;
  const { status, text } = await user.get(`/raw/${handle}`);
  expect([status, cuts, text === message]).toEqual([200, 1, true]);
  await host.server.printed("stderr", /end 1 status/);
});
