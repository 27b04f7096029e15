import { mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { DatabaseSync } from "#sqlite";
import { openStore, StoreUnavailableError } from "#store";
import { lacksRedis, startRedis } from "../../test/support/redis.ts";

const HOUR = 3_600_000;
const folder = mkdtempSync(join(tmpdir(), "jwebmail-store-"));
afterAll(() => rmSync(folder, { recursive: true }));

async function open(settings) {
  const store = await openStore({ store: { file: "", redis_url: "", redis_prefix: "test:", ...settings } });
  onTestFinished(() => store.close());
  return store;
}

function behavesAsAStore(settings) {
  test("keeps any text, for other workers and past a restart", async () => {
    const first = await open(settings());
    await first.set("a'\"\n ü", "✓\r\n1", HOUR);
    await first.set("digits", "007", HOUR);
    await first.close();
    const second = await open(settings());
    expect(await second.get("a'\"\n ü")).toBe("✓\r\n1");
    expect(await second.get("digits")).toBe("007");
    await second.delete("digits");
    expect(await second.get("digits")).toBeUndefined();
  });

  test("treats what has expired as absent", async () => {
    const store = await open(settings());
    for (const key of ["e1", "e2", "e3", "e4"]) await store.set(key, "7", 1);
    await store.addMember("e", "short", 0.5);
    await store.addMember("e", "long", HOUR);
    await store.set("last", "x", 5);
    await expect.poll(() => store.get("last")).toBeUndefined();
    expect(await store.timeLeft("e1")).toBe(0);
    expect(await store.take("e1")).toBeUndefined();
    expect(await store.setIfPresent("e2", "x", HOUR)).toBe(false);
    expect(await store.setIfAbsent("e3", "x", HOUR)).toBe(true);
    expect(await store.increment("e4", HOUR)).toBe(1);
    expect(await store.timeLeft("e4")).toBeGreaterThan(HOUR / 2);
    expect(await store.members("e")).toEqual(["long"]);
  });

  test("lets exactly one of many racing workers win", async () => {
    const stores = await Promise.all([1, 2, 3, 4].map(() => open(settings())));
    const winners = async (action) => (await Promise.all(stores.map(action))).filter(Boolean).length;
    expect(await winners((store) => store.setIfAbsent("race", "x", HOUR))).toBe(1);
    expect(await winners((store) => store.setIfPresent("race", "y", HOUR))).toBe(4);
    expect(await winners((store) => store.take("race"))).toBe(1);
    expect(await winners((store) => store.setIfPresent("race", "z", HOUR))).toBe(0);
    expect((await Promise.all(stores.map((store) => store.increment("sum", HOUR)))).sort()).toEqual([1, 2, 3, 4]);
  });

  test("counts up and down within the first window", async () => {
    const store = await open(settings());
    expect(await store.increment("count", HOUR, 10)).toBe(10);
    expect(await store.increment("count", 100 * HOUR, -13)).toBe(-3);
    expect(await store.get("count")).toBe("-3");
    expect(await store.timeLeft("count")).toBeLessThanOrEqual(HOUR);
  });

  test("keeps sets apart from keys", async () => {
    const store = await open(settings());
    await store.set("both", "text", HOUR);
    for (const member of ["a", "b", "b", "c"]) await store.addMember("both", member, 400 * 24 * HOUR);
    await store.removeMember("both", "a");
    expect((await store.members("both")).sort()).toEqual(["b", "c"]);
    expect(await store.get("both")).toBe("text");
  });
}

describe("the embedded store", () => {
  const file = join(folder, "new", "sessions.sqlite");
  behavesAsAStore(() => ({ file }));

  test("is readable by its owner only", async () => {
    await (await open({ file })).set("key", "value", HOUR);
    for (const path of [file, `${file}-wal`]) expect(statSync(path).mode & 0o077).toBe(0);
  });

  test("refuses a newer format and a foreign file, and names the remedy", async () => {
    const newer = new DatabaseSync(join(folder, "newer"));
    newer.exec("PRAGMA user_version = 2");
    newer.close();
    writeFileSync(join(folder, "foreign"), "text".repeat(100));
    await expect(open({ file: join(folder, "newer") })).rejects.toThrow(/format 2, from a newer JWebmail/);
    await expect(open({ file: join(folder, "foreign") })).rejects.toThrow(/foreign.*not a database.*store\.file/);
  });
});

describe.skipIf(lacksRedis())("Redis", () => {
  let redis = null;
  beforeAll(async () => {
    redis = await startRedis();
    return redis.close;
  });
  behavesAsAStore(() => ({ redis_url: redis.url }));

  test("fails while it is down, also from the start, and recovers", async () => {
    const early = await open({ redis_url: redis.url });
    await early.set("kept", "yes", HOUR);
    await redis.stop();
    const late = await open({ redis_url: redis.url });
    for (const store of [early, late]) await expect(store.get("kept")).rejects.toThrow(StoreUnavailableError);
    await redis.start();
    for (const store of [early, late]) await expect.poll(() => store.get("kept")).toBe("yes");
  });

  test("fails while it hangs, and mixes up no answers afterwards", async () => {
    const store = await open({ redis_url: redis.url });
    await store.set("one", "1", HOUR);
    redis.signal("SIGSTOP");
    await expect(store.get("one")).rejects.toThrow(/no answer/);
    redis.signal("SIGCONT");
    expect(await store.get("absent")).toBeUndefined();
  });

  test("keeps the password out of the complaint about a malformed URL", async () => {
    const error = await open({ redis_url: "redis://:hunter2@host:port" }).catch((thrown) => thrown);
    expect(error.message).toMatch(/^store.redis_url is not/);
    expect(JSON.stringify(error)).not.toContain("hunter2");
  });
});
