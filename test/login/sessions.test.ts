import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { MAX_SESSIONS_PER_LOGIN } from "../../apps/web/models/sessions.ts";
import { lacksRedis, startRedis } from "../support/redis.ts";
import { visitor } from "../support/site.ts";
import {
  ANN,
  BOB,
  copyOf,
  enrol,
  SECURITY,
  SESSION_COOKIE,
  signedIn,
  startAccounts,
  startNode,
  statusOf,
  tryLogin,
} from "./accounts.ts";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const END = `${SECURITY}/sessions/end`;

const pass = (ms) => vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + ms });
afterEach(() => vi.useRealTimers());

const statuses = (...browsers) => Promise.all(browsers.map((browser) => statusOf(browser)));
const sessionCookieOf = ({ headers }) => headers.getSetCookie().find((line) => line.includes(SESSION_COOKIE));
const changePassword = (browser, current_password, new_password, repeated_password = new_password) =>
  browser.post(`${SECURITY}/password`, { current_password, new_password, repeated_password });

async function ownSessionId(browser) {
  return /name="session" value="([^"]+)"/.exec((await browser.get(SECURITY)).text)[1];
}

async function redisStore() {
  const redis = await startRedis();
  onTestFinished(redis.close);
  return { redis, store: { redis_url: redis.url } };
}

const noRedis = lacksRedis();
for (const kind of ["the embedded store", "Redis"]) {
  describe.skipIf(kind === "Redis" && noRedis)(`two nodes on ${kind}`, () => {
    async function twoNodes() {
      const accounts = startAccounts();
      const sections = kind === "Redis" ? { store: (await redisStore()).store } : {};
      return [await accounts.startNode(sections), await accounts.startNode(sections)];
    }

    test("share a session, and after logout a copy of its cookie is dead", async () => {
      const [one, two] = await twoNodes();
      const browser = await signedIn(one);
      const copy = copyOf(browser, two);
      expect(await statusOf(copy)).toBe(200);
      await browser.post("/logout");
      expect(browser.cookies.has(SESSION_COOKIE)).toBe(false);
      expect(await statusOf(copy)).toBe(303);
    });

    test("sign out one, the others or all of one's own sessions, and nobody else's", async () => {
      const [one, two] = await twoNodes();
      const [desk, phone, tablet, bob] = [
        await signedIn(one),
        await signedIn(two),
        await signedIn(two),
        await signedIn(one, BOB),
      ];
      await desk.post(END, { session: await ownSessionId(bob) });
      await desk.post(END, { session: await ownSessionId(phone) });
      expect(await statuses(desk, phone, tablet, bob)).toEqual([200, 303, 200, 200]);
      await desk.post(END, { session: "others" });
      expect(await statuses(desk, tablet)).toEqual([200, 303]);
      const copy = copyOf(desk, two);
      await desk.post(END, { session: "all" });
      expect(await statuses(copy, bob)).toEqual([303, 200]);
    });

    test("count failures together", async () => {
      const nodes = await twoNodes();
      const attempt = async (index) =>
        (await tryLogin(visitor(nodes[index % 2].url), { ...ANN, password: "not it" })).status;
      for (let index = 0; index < 9; index++) expect(await attempt(index)).toBe(401);
      expect(await attempt(9)).toBe(429);
    });
  });
}

test.skipIf(noRedis)("while Redis is down pages say 503 and nobody gets in; then all goes on", async () => {
  const { redis, store } = await redisStore();
  const site = await startNode({ store });
  const [member, newcomer] = [await signedIn(site), visitor(site.url)];
  await newcomer.get("/");
  await redis.stop();
  expect([await statusOf(member), await statusOf(newcomer, "/")]).toEqual([503, 503]);
  expect((await newcomer.post("/login", { userid: BOB.login, password: BOB.password })).status).toBe(503);
  expect((await member.post("/logout")).status).toBe(503);
  expect(newcomer.cookies.has(SESSION_COOKIE)).toBe(false);
  await redis.start();
  await expect.poll(() => statusOf(member)).toBe(200);
});

test("a login gives a new id and ends the browser's old one", async () => {
  const site = await startNode();
  const browser = await signedIn(site);
  const before = copyOf(browser, site);
  await tryLogin(browser, ANN);
  expect(await statuses(browser, before)).toEqual([200, 303]);
});

test("a session ends when idle or old; what a page asks by itself is not use", async () => {
  const site = await startNode({ session: { idle_minutes: 60, max_hours: 2, remember_days: 3 } });
  const [used, idle, kept] = [await signedIn(site), await signedIn(site), await signedIn(site, ANN, { remember: "1" })];
  pass(50 * MINUTE);
  expect([await statusOf(used), await statusOf(idle, "/live/page")]).toEqual([200, 200]);
  pass(50 * MINUTE);
  expect(await statuses(used, idle)).toEqual([200, 303]);
  pass(21 * MINUTE);
  expect(await statuses(used, kept)).toEqual([303, 200]);
  pass(70 * HOUR);
  expect(await statusOf(kept)).toBe(303);
});

test("a page costs the store one read and no write", async () => {
  const site = await startNode();
  const browser = await signedIn(site);
  pass(0);
  const spies = ["get", "set", "setIfPresent", "addMember", "take"].map((method) => vi.spyOn(site.store, method));
  expect(await statusOf(browser, "/home")).toBe(200);
  expect(spies.map((spy) => spy.mock.calls.length)).toEqual([1, 0, 0, 0, 0]);
});

test("cookies are HttpOnly and SameSite, Secure under HTTPS, and last only if asked; pages are not cached", async () => {
  const site = await startNode({ server: { trusted_proxies: ["127.0.0.1"] } });
  const browser = visitor(site.url);
  expect(sessionCookieOf(await tryLogin(browser, ANN))).toMatch(
    /^jwebmail_session=[\w-]{43}; Path=\/; HttpOnly; SameSite=Lax$/,
  );
  expect((await browser.get("/home")).headers.get("cache-control")).toBe("no-store");
  const overHttps = await tryLogin(visitor(site.url), ANN, {
    remember: "1",
    headers: { "x-forwarded-proto": "https" },
  });
  expect(sessionCookieOf(overHttps)).toMatch(
    /^__Host-jwebmail_session=[\w-]{43}; Max-Age=2592000; Path=\/; HttpOnly; Secure; SameSite=Lax$/,
  );
});

test("a secret can be replaced without signing out those who came by meanwhile", async () => {
  const [old, fresh] = ["o".repeat(32), "f".repeat(32)];
  const accounts = startAccounts();
  const nodeWith = (...secrets) => accounts.startNode({ server: { secrets } });
  const [before, during, after] = [await nodeWith(old), await nodeWith(fresh, old), await nodeWith(fresh)];
  const [active, absent] = [await signedIn(before), await signedIn(before)];
  pass(2 * MINUTE);
  expect((await active.post(`${during.url}${END}`, { session: "none" })).status).toBe(200);
  expect(await statuses(copyOf(active, after), copyOf(absent, after))).toEqual([200, 303]);
});

test("a password change needs the old one, and ends every other session and every copy of this one", async () => {
  const site = await startNode();
  const browser = await signedIn(site);
  const [other, copy, bob] = [await signedIn(site), copyOf(browser, site), await signedIn(site, BOB)];
  const renewed = " a new: pässword ";
  expect((await changePassword(browser, "not it", renewed)).status).toBe(401);
  for (const faulty of [["short"], ["x".repeat(251)], ["line\nbreak"], [renewed, "something else"]]) {
    expect((await changePassword(browser, ANN.password, ...faulty)).status).toBe(400);
  }
  expect(await statusOf(other)).toBe(200);
  expect((await changePassword(browser, ANN.password, renewed)).text).toContain("Your password is changed.");
  expect(await statuses(browser, other, copy, bob)).toEqual([200, 303, 303, 200]);
  expect((await tryLogin(other, ANN)).status).toBe(401);
  expect((await tryLogin(other, { ...ANN, password: renewed })).status).toBe(303);
});

test("a password change keeps the second step of this session", async () => {
  const browser = await signedIn(await startNode());
  await enrol(browser, ANN);
  const { text } = await changePassword(browser, ANN.password, "a new password");
  expect(text).toContain("Your password is changed.");
  expect(text).toContain("10 recovery codes");
});

test("an account that the admin removes loses its session, though its extractor is warm", async () => {
  const accounts = startAccounts();
  const browser = await signedIn(await accounts.startNode());
  accounts.setUsers([BOB]);
  pass(31 * MINUTE);
  expect((await browser.get("/home")).text).toContain('name="userid"');
  accounts.setUsers([ANN, BOB]);
  expect(await statusOf(browser)).toBe(303);
});

test("a killed extractor goes unnoticed", async () => {
  const accounts = startAccounts();
  const pidFile = join(accounts.folder, "pid");
  const command = ["sh", "-c", 'echo $$ > "$0"; exec "$@"', pidFile, ...accounts.command];
  const site = await accounts.startNode({ backend: [{ type: "command", command }] });
  const browser = await signedIn(site);
  await browser.get("/home");
  process.kill(Number(readFileSync(pidFile, "utf8")), "SIGKILL");
  expect((await browser.get("/home")).text).toContain(ANN.subject);
  expect(site.pool.stats().started_total).toBe(2);
});

test("past the limit of sessions, the least recently used one ends", async () => {
  const { sessions } = (await startNode()).app.logins;
  const details = { stage: "complete", remember: false, address: "192.0.2.1", agent: "" };
  const created = [];
  pass(0);
  for (let count = 0; count <= MAX_SESSIONS_PER_LOGIN; count++) {
    vi.setSystemTime(Date.now() + 1);
    created.push(await sessions.create({ credentials: { login: ANN.login, secret: "any" } }, details));
  }
  expect(await Promise.all(created.map(({ id }) => sessions.isAlive(id)))).toEqual(
    created.map((_, index) => index > 0),
  );
});

test("logins that stop before the second step push out no session", async () => {
  const { sessions } = (await startNode()).app.logins;
  const create = (stage) =>
    sessions.create(
      { credentials: { login: ANN.login, secret: "any" } },
      { stage, remember: false, address: "192.0.2.1", agent: "" },
    );
  const { id } = await create("complete");
  pass(1000);
  for (let count = 0; count <= MAX_SESSIONS_PER_LOGIN; count++) await create("pending");
  expect(await sessions.isAlive(id)).toBe(true);
  expect(await sessions.list(ANN.login)).toHaveLength(1 + MAX_SESSIONS_PER_LOGIN);
});
