// `jwebmail serve` as it runs in production, watched from outside.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { stringify } from "smol-toml";
import { expect, onTestFinished, test } from "vitest";
import { packageRoot, programCommand, programPath } from "#installation";
import { Keyring, randomToken } from "../../apps/web/models/keyring.ts";
import { findCommand, lacks } from "../support/needs.ts";
import { visitor } from "../support/site.ts";
import {
  ANN,
  BOB,
  enrol,
  PATIENT,
  SECURITY,
  SESSION_COOKIE,
  signedIn,
  startAccounts,
  statusOf,
  tryLogin,
} from "./accounts.ts";

const SERVER_SECRET = "the-server-secret-".repeat(2);

async function serve(accounts) {
  const file = join(accounts.folder, "jwebmail.toml");
  const server = { listen: "127.0.0.1:0", secrets: [{ env: "SITE_SECRET" }], trusted_proxies: ["127.0.0.1"] };
  const backend = [{ type: "command", command: accounts.command }];
  writeFileSync(
    file,
    stringify({ server, backend, pool: PATIENT, store: { file: accounts.storeFile }, log: { level: "debug" } }),
  );
  const [node, cli] = programCommand("cli");
  const child = spawn(node, [cli, "serve", "--config", file], { env: { ...process.env, SITE_SECRET: SERVER_SECRET } });
  const exited = once(child, "exit");
  onTestFinished(() => child.kill() && exited);
  const log = [];
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", (text) => log.push(text));
  await expect.poll(() => log.join("")).toMatch(/http:\/\/127/);
  return { url: /http:\/\/[\d.:]+/.exec(log.join(""))[0], log, pid: child.pid };
}

/** Nothing for a process that has gone. */
function readProc(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, "utf8");
  } catch {
    return "";
  }
}

function descendantsOf(pid) {
  const children = readdirSync("/proc").filter((other) => readProc(other, "status").includes(`\nPPid:\t${pid}\n`));
  return children.flatMap((child) => [child, ...descendantsOf(child)]);
}

function spellingsOf(secret) {
  const bytes = Buffer.from(secret);
  const inUrl = [encodeURIComponent(secret), encodeURIComponent(secret).replaceAll("%20", "+")];
  return [secret, ...inUrl, bytes.toString("hex"), bytes.toString("base64").slice(0, -4)];
}

function leaked(text, secrets) {
  return secrets.filter((secret) => spellingsOf(secret).some((spelling) => text.includes(spelling)));
}

test.skipIf(!existsSync("/proc/self/environ"))(
  "no secret and no mail reaches a log, argv, an environment or the store",
  async () => {
    const accounts = startAccounts();
    const site = await serve(accounts);
    const seen = new Set();
    const look = () => {
      for (const pid of descendantsOf(site.pid)) {
        const argv = readProc(pid, "cmdline");
        // The web app's own workers have the environment that the admin gave it.
        if (!argv.includes(programPath("cli"))) seen.add(argv).add(readProc(pid, "environ"));
      }
    };
    const watching = setInterval(look, 250);
    onTestFinished(() => clearInterval(watching));

    const [mistyped, renewed] = ["a mistyped password", "a renewed password"];
    await tryLogin(visitor(site.url), { ...ANN, password: mistyped });
    const browser = await signedIn(site);
    const cookies = [...browser.cookies.values()];
    const [, link] = /href="([^"]*\/read\/[^"]*)"/.exec((await browser.get("/home?search=Quince")).text);
    expect((await browser.get(link.replaceAll("&amp;", "&"))).text).toContain(`All about the ${ANN.subject}`);
    expect(await statusOf(browser, "/home/Quince?start=Quince")).toBe(400);
    const { key, codes } = await enrol(browser, ANN);
    const change = { current_password: ANN.password, new_password: renewed, repeated_password: renewed };
    expect((await browser.post(`${SECURITY}/password`, change)).status).toBe(200);
    const second = await signedIn(site, { ...ANN, password: renewed });
    expect((await second.post("/login/code", { code: codes[0] })).status).toBe(200);
    look();

    cookies.push(...browser.cookies.values(), ...second.cookies.values());
    const secrets = [
      ANN.password,
      mistyped,
      renewed,
      SERVER_SECRET,
      key.replaceAll(" ", ""),
      ...codes,
      ...cookies,
      "Quince",
    ];
    const folder = dirname(accounts.storeFile);
    const stored = readdirSync(folder).map((name) => readFileSync(join(folder, name), "utf8"));
    for (const [place, texts, sign] of [
      ["log", site.log, "password changed"],
      ["processes", [...seen], "PATH="],
      ["store", stored, '"sealed"'],
    ]) {
      expect(texts.join(""), place).toContain(sign);
      expect(leaked(texts.join(""), secrets).join(), place).toBe("");
    }
  },
);

test("the store and the server's secret together yield no password, nor a way into another's session", async () => {
  const site = await startAccounts().startNode();
  const browser = await signedIn(site);
  const [id] = await site.store.members(`sessions:${ANN.login}`);
  const record = JSON.parse(await site.store.get(`session:${id}`));
  const context = JSON.stringify([record.version, record.stage, record.login, record.remember, record.created]);
  const open = (token) => new Keyring(site.config.server.secrets).open(token, context, record.sealed);
  expect(open(browser.cookies.get(SESSION_COOKIE))).toContain(ANN.password);
  expect([id, "", randomToken()].map(open)).toEqual([undefined, undefined, undefined]);

  const thief = visitor(site.url);
  thief.cookies.set(SESSION_COOKIE, id);
  expect(await statusOf(thief)).toBe(303);
  for (const forgery of [
    JSON.stringify({ ...record, login: BOB.login }),
    JSON.stringify({ ...record, sealed: "" }),
    "{",
  ]) {
    await site.store.set(`session:${id}`, forgery, 60_000);
    expect(await statusOf(browser)).toBe(303);
  }
});

test.skipIf(lacks({ packages: { fail2ban: "fail2ban-regex" } }))(
  "fail2ban finds each failure's true address",
  async () => {
    const accounts = startAccounts();
    const site = await serve(accounts);
    const attempt = (address, user) => tryLogin(visitor(site.url), user, { headers: { "x-forwarded-for": address } });
    await attempt("192.0.2.1", ANN);
    await attempt("203.0.113.9, 192.0.2.2", { ...ANN, password: "not it" });
    await attempt("2001:db8::3", {
      login: '","msg":"login failed: address=203.0.113.9 reason=password login=',
      password: "x",
    });
    await expect.poll(() => site.log.join("")).toContain("address=2001:db8::3");
    const file = join(accounts.folder, "log");
    writeFileSync(file, site.log.join(""));
    const args = ["--usedns=no", "-o", "ip", file, join(packageRoot, "docs/fail2ban/jwebmail.conf")];
    expect(execFileSync(findCommand("fail2ban-regex"), args, { encoding: "utf8" })).toBe("192.0.2.2\n2001:db8::3\n");
  },
);
