import { expect, onTestFinished, test } from "vitest";
import { openStore } from "#store";
import { originOf, Throttle, ThrottledError } from "./throttle.ts";

/** Gives a function that makes one attempt, and says whether it was checked and how it was answered. */
async function throttled() {
  const store = await openStore({ store: { file: ":memory:", redis_url: "" } });
  onTestFinished(() => store.close());
  const throttle = new Throttle(store, {
    login: { max_failures: 9, throttle_minutes: 10 },
    pool: { login_timeout_seconds: 100 },
  });
  return async (verdict, { login = "ann", address = "192.0.2.1", browser = String(Math.random()) } = {}) => {
    let checked = false;
    const check = async () => {
      checked = true;
      return verdict;
    };
    return throttle.attempt({ login, address, browser }, check).catch((error) => {
      if (!(error instanceof ThrottledError)) throw error;
      return checked ? "failed, must wait" : "must wait";
    });
  };
}

test("an account under attack gives each address one try, and at last each network", async () => {
  const attempt = await throttled();
  await attempt("passed", { browser: "desk" });
  const guess = (host) => attempt("failed", { address: `198.51.100.${host}` });
  for (let host = 1; host <= 9; host++) expect(await guess(host)).toBe("failed");
  expect([await guess(10), await guess(10), await guess(1)]).toEqual(["failed, must wait", "must wait", "must wait"]);
  expect(await attempt("passed")).toBe("passed");
  for (let host = 11; host <= 90; host++) await guess(host);
  const address = "198.51.100.200";
  expect(await attempt("passed", { address })).toBe("must wait");
  expect(await attempt("passed", { address, browser: "desk" })).toBe("passed");
  expect(await attempt("passed", { address, login: "bob" })).toBe("passed");
});

test("a stranger with a whole IPv6 site gets 90 guesses, and does not shut out the owner's new device", async () => {
  const attempt = await throttled();
  let guesses = 0;
  for (let line = 0; line < 300; line++) {
    if ((await attempt("failed", { address: `2001:db8:1:${line}::1` })) !== "must wait") guesses++;
  }
  expect(guesses).toBe(90);
  for (const address of ["2001:db8:2::1", "192.0.2.1"]) expect(await attempt("passed", { address })).toBe("passed");
});

test("signing in forgives one's own slips, but buys no guesses at other accounts", async () => {
  const attempt = await throttled();
  for (let round = 0; round < 3; round++) {
    for (let slip = 0; slip < 8; slip++) await attempt("failed");
    expect(await attempt("passed")).toBe("passed");
  }
  for (let victim = 0; victim < 9; victim++) {
    expect(await attempt("passed", { browser: "mine" })).toBe("passed");
    expect(await attempt("failed", { login: `user${victim}`, browser: "mine" })).toBe("failed");
  }
  expect(await attempt("failed", { login: "bob", browser: "mine" })).toBe("must wait");
});

test("a known browser has a limit of its own, which half a login does not reset", async () => {
  const attempt = await throttled();
  await attempt("passed", { browser: "desk" });
  for (let count = 0; count < 9; count++) {
    await attempt("undecided", { browser: "desk" });
    await attempt("failed", { browser: "desk", address: `198.51.100.${count}` });
  }
  expect(await attempt("passed", { browser: "desk" })).toBe("must wait");
});

test("a stock of known browsers is no way round the limit", async () => {
  const attempt = await throttled();
  const browsers = Array.from({ length: 200 }, (_, index) => `browser${index}`);
  for (const browser of browsers) await attempt("passed", { browser });
  let guesses = 0;
  for (const browser of browsers) if ((await attempt("failed", { browser })) === "failed") guesses++;
  expect(guesses).toBe(90 + 9);
});

test("an office behind one address can sign in all at once", async () => {
  const attempt = await throttled();
  const verdicts = await Promise.all(
    Array.from({ length: 300 }, (_, index) => attempt("passed", { login: `u${index}` })),
  );
  expect(new Set(verdicts)).toEqual(new Set(["passed"]));
});

test.each([
  ["192.0.2.1", "192.0.2.1", "192.0.2.0/24"],
  ["2001:DB8:0:1:aaaa::1", "2001:db8:0:1::/64", "2001:db8:0::/48"],
  ["2001:db8::1:2:3:4:5", "2001:db8:0:1::/64", "2001:db8:0::/48"],
  ["fe80::1%eth0", "fe80:0:0:0::/64", "fe80:0:0::/48"],
  ["::", "0:0:0:0::/64", "0:0:0::/48"],
])("%s counts as %s in %s", (written, address, network) => {
  expect(originOf(written)).toEqual({ address, network });
});
