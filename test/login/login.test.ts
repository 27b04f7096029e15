import { createHmac } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { totp } from "../accounts/totp.ts";
import { visitor } from "../support/site.ts";
import { ANN, BOB, enrol, SECURITY, signedIn, startAccounts, startNode, statusOf, tryLogin } from "./accounts.ts";

const WRONG = { ...ANN, password: "not it" };
const BEHIND_PROXY = { server: { trusted_proxies: ["127.0.0.1"] } };
const from = (address) => ({ headers: { "x-forwarded-for": address } });

afterEach(() => vi.useRealTimers());

describe("the login form", () => {
  test("tells good, refused and malformed apart, and keeps the name but not the password", async () => {
    const site = await startNode();
    const browser = visitor(site.url);
    const refused = await tryLogin(browser, { login: '"><b>@example.org', password: "not it" });
    expect(refused.status).toBe(401);
    expect(refused.text).toContain("The user name or the password is wrong.");
    expect(refused.text).toContain('value="&quot;&gt;&lt;b&gt;@example.org"');
    expect(refused.text).not.toContain("not it");
    const malformed = [
      { login: " " },
      { password: "" },
      { password: "a\0b" },
      { login: "a\nb" },
      { login: "x".repeat(255) },
      { password: "x".repeat(513) },
      { login: [ANN.login, BOB.login] },
    ];
    for (const fault of malformed) expect((await tryLogin(browser, { ...ANN, ...fault })).status).toBe(400);
    expect(await tryLogin(browser, ANN)).toMatchObject({ status: 303, location: "/home" });
  });

  test("a warm extractor lets no wrong password in, and each user sees their own mail", async () => {
    const site = await startNode({ login: { default_domain: "example.org" } });
    const [ann, bob] = [await signedIn(site, { ...ANN, login: " Ann " }), await signedIn(site, BOB)];
    await signedIn(site, { ...ANN, login: "ANN@Example.Org" });
    expect((await tryLogin(visitor(site.url), WRONG)).status).toBe(401);
    const [annsPage, bobsPage] = [(await ann.get("/home")).text, (await bob.get("/home")).text];
    expect([annsPage.includes(ANN.subject), annsPage.includes(BOB.subject)]).toEqual([true, false]);
    expect([bobsPage.includes(ANN.subject), bobsPage.includes(BOB.subject)]).toEqual([false, true]);
    expect(site.pool.stats().extractors).toBe(2);
  });

  test("a back end that is down is 503, and counts as no failure", async () => {
    const site = await startNode({ backend: [{ type: "socket", path: "/no/such/socket" }] });
    const browser = visitor(site.url);
    for (let count = 0; count < 12; count++) expect((await tryLogin(browser, ANN)).status).toBe(503);
    expect(site.log.join("")).toContain("socket /no/such/socket");
    expect(site.log.join("")).not.toContain("login failed");
  });

  test("one returns to the page one wanted, below base path and language, and never to another site", async () => {
    const site = await startNode({ server: { base_path: "/mail" } });
    const browser = visitor(site.url);
    const form = await browser.get("/de/home?search=a%20b&sort=size");
    const next = /name="next" value="([^"]*)"/.exec(form.text)[1].replaceAll("&amp;", "&");
    const answer = await browser.post(
      "/de/login",
      { userid: ANN.login, password: ANN.password, next },
      { follow: false },
    );
    expect(answer.location).toBe("/mail/de/home?search=a%20b&sort=size");

    const atRoot = await signedIn(await startNode());
    for (const target of [
      "//evil.example",
      "/\\evil.example",
      "https://evil.example/",
      "/\t/evil.example",
      "/a\r\nb: c",
    ]) {
      expect((await atRoot.get(`/?next=${encodeURIComponent(target)}`, { follow: false })).location).toBe("/home");
    }
  });
});

describe("throttling", () => {
  test("the tenth try gets 429 with Retry-After, forged addresses or not, until the time is over", async () => {
    const site = await startNode();
    const browser = visitor(site.url);
    const statuses = [];
    for (let count = 1; count <= 10; count++)
      statuses.push((await tryLogin(browser, WRONG, from(`192.0.2.${count}`))).status);
    expect(statuses).toEqual([...Array(9).fill(401), 429]);
    const { status, headers } = await tryLogin(browser, ANN);
    expect(status).toBe(429);
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 1000 * Number(headers.get("retry-after")) });
    expect((await tryLogin(browser, ANN)).status).toBe(303);
  });

  test("a flood starts nine processes, and the owner still gets in", async () => {
    const accounts = startAccounts();
    const tally = join(accounts.folder, "tally");
    writeFileSync(tally, "");
    const command = ["sh", "-c", 'echo >> "$0"; exec "$@"', tally, ...accounts.command];
    const site = await accounts.startNode({ ...BEHIND_PROXY, backend: [{ type: "command", command }] });
    const owner = await signedIn(site);
    await owner.post("/logout");

    const flood = Array.from({ length: 60 }, () => tryLogin(visitor(site.url), WRONG, from("192.0.2.1")));
    const statuses = (await Promise.all(flood)).map(({ status }) => status).sort();
    expect(statuses).toEqual([...Array(9).fill(401), ...Array(51).fill(429)]);
    expect(readFileSync(tally, "utf8")).toHaveLength(1 + 9);

    expect((await tryLogin(owner, ANN, from("192.0.2.1"))).status).toBe(303);
    expect((await tryLogin(visitor(site.url), ANN, from("192.0.2.2"))).status).toBe(303);
  });
});

describe("CRAM", () => {
  const CRAM = { session: { mode: "cram" } };
  async function answerFor(browser, password = ANN.password) {
    const { text } = await browser.get("/");
    const challenge = `<${/name="challenge" value="&lt;([^"]*)&gt;"/.exec(text)[1]}>`;
    return { userid: ANN.login, challenge, response: createHmac("md5", password).update(challenge).digest("hex") };
  }
  const statusFor = async (browser, fields) => (await browser.post("/login", fields, { follow: false })).status;

  test("a challenge works once, on any node, in its own browser, and not for long", async () => {
    const accounts = startAccounts();
    const [one, two] = [await accounts.startNode(CRAM), await accounts.startNode(CRAM)];
    const [browser, stranger] = [visitor(one.url), visitor(one.url)];
    const [answer, late] = [await answerFor(browser), await answerFor(browser)];
    await stranger.get("/");
    expect(await statusFor(stranger, answer)).toBe(401);
    expect(await statusFor(stranger, await answerFor(stranger, "not it"))).toBe(401);
    expect((await browser.post(`${two.url}/login`, answer, { follow: false })).status).toBe(303);
    expect((await browser.get("/home")).text).toContain(ANN.subject);
    expect(await statusFor(browser, answer)).toBe(401);
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 301_000 });
    expect(await statusFor(browser, late)).toBe(401);
  });

  test("takes no password, in any field or form", async () => {
    const browser = visitor((await startNode(CRAM)).url);
    expect((await tryLogin(browser, ANN)).status).toBe(400);
    expect(await statusFor(browser, { ...(await answerFor(browser)), response: ANN.password })).toBe(400);
    await browser.post("/login", await answerFor(browser));
    for (const path of [SECURITY, `${SECURITY}/second-factor`]) {
      const { status, text } = await browser.get(path);
      expect([status, text.includes('type="password"')]).toEqual([200, false]);
    }
    expect((await browser.post(`${SECURITY}/password`, { current_password: ANN.password })).status).toBe(403);
  });
});

describe("the second step", () => {
  test("comes before any mail, takes each code once, and is not asked again by a new extractor", async () => {
    const accounts = startAccounts();
    const site = await accounts.startNode();
    const [first, earlier] = [await signedIn(site), await signedIn(site)];
    const { key, codes } = await enrol(first, ANN);
    expect([await statusOf(first), await statusOf(earlier)]).toEqual([200, 303]);
    expect((await first.get(`${SECURITY}/second-factor`)).text).not.toContain(key);

    const code = totp(key, Date.now() + 30_000);
    const second = await signedIn(site);
    expect(await statusOf(second, "/home")).toBe(303);
    const halfway = new Map(second.cookies);
    expect((await second.post("/login/code", { code })).text).toContain(ANN.subject);
    expect(second.cookies).not.toEqual(halfway);
    expect((await second.get(`${(await accounts.startNode()).url}/home`)).text).toContain(ANN.subject);

    const third = await signedIn(site);
    expect((await third.post("/login/code", { code })).status).toBe(401);
    expect((await third.post("/login/code", { code: ` ${codes[0].toUpperCase()} ` })).text).toContain(ANN.subject);
    expect((await (await signedIn(site)).post("/login/code", { code: codes[0] })).status).toBe(401);
  });

  test("cannot be guessed at, not by typing the password anew either", async () => {
    const site = await startNode();
    await enrol(await signedIn(site), ANN);
    let answer = {};
    for (let count = 0; count < 10 && answer.status !== 429; count++) {
      answer = await (await signedIn(site)).post("/login/code", { code: "aaaa-aaaa-aaaa" });
    }
    expect(answer.status).toBe(429);
    expect(Number(answer.headers.get("retry-after"))).toBeGreaterThan(0);
    expect(site.log.join("")).toContain("reason=code");
  });

  test("warns when the recovery codes run low", async () => {
    const site = await startNode();
    const { codes } = await enrol(await signedIn(site), ANN);
    await site.pool.logIn({ login: ANN.login, secret: ANN.password }, async (extractor) => {
      for (const code of codes.slice(1, -2)) await extractor.call("second_step", { code });
    });
    const { text } = await (await signedIn(site)).post("/login/code", { code: codes[0] });
    expect(text).toContain("You have 2 recovery codes left.");
  });

  test("is not switched on without the password", async () => {
    const browser = await signedIn(await startNode());
    expect((await enrol(browser, WRONG)).codes).toEqual([]);
    expect((await browser.get(SECURITY)).text).toContain("Set up two-step verification");
  });
});
