import { once } from "node:events";
import { createClient } from "@redis/client";
import { messageOf } from "#command-line";
import { type Store, StoreUnavailableError, wholeMilliseconds } from "./store.ts";

/** Part of every key, so that a later format can live beside this one during an upgrade. */
const FORMAT_VERSION = 1;
const TIMEOUT_MS = 3000;
const RECONNECT_DELAY_MS = 200;
/** Bounds what piles up before a Redis that is connected but silent. */
const MAX_QUEUED_COMMANDS = 10_000;

const INCREMENT = `
  local sum = redis.call('INCRBY', KEYS[1], ARGV[1])
  if redis.call('PTTL', KEYS[1]) < 0 then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end
  return sum`;

/** A member's score is its expiry. The set itself lasts as long as its last member. */
const ADD_MEMBER = `
  redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', ARGV[1])
  redis.call('ZADD', KEYS[1], ARGV[1] + ARGV[2], ARGV[3])
  if redis.call('PTTL', KEYS[1]) < tonumber(ARGV[2]) then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end`;

/** Resolves also while Redis is down, so that a web node starts, says 503, and recovers by itself. */
export async function openRedisStore(url: string, prefix: string): Promise<Store> {
  const store = new RedisStore(url, `${prefix}${FORMAT_VERSION}:`);
  await store.firstAttempt;
  return store;
}

function clientFor(url: string) {
  const socket = { connectTimeout: TIMEOUT_MS, reconnectStrategy: RECONNECT_DELAY_MS };
  try {
    return createClient({
      ...(url.startsWith("/") ? { socket: { ...socket, path: url, tls: false } } : { url, socket }),
      disableOfflineQueue: true,
      commandsQueueMaxLength: MAX_QUEUED_COMMANDS,
    });
  } catch {
    // The parser's own error carries the URL, and with it the password.
    throw new StoreUnavailableError("store.redis_url is not of the form redis://:PASSWORD@HOST:PORT/DATABASE");
  }
}

class RedisStore implements Store {
  readonly firstAttempt: Promise<unknown>;
  readonly #client: ReturnType<typeof clientFor>;
  readonly #prefix: string;
  #connectionFault = "not connected";

  constructor(url: string, prefix: string) {
    this.#prefix = prefix;
    this.#client = clientFor(url).on("error", (error) => {
      this.#connectionFault = messageOf(error) || "not connected";
    });
    this.firstAttempt = once(this.#client, "ready", { signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(() => {});
    this.#client.connect().catch(() => {}); // It keeps trying, and rejects only once closed.
  }

  async get(key: string): Promise<string | undefined> {
    return (await this.#send<string | null>("GET", this.#key(key))) ?? undefined;
  }

  async set(key: string, value: string, ttlMs: number): Promise<void> {
    await this.#set(key, value, ttlMs);
  }

  setIfAbsent(key: string, value: string, ttlMs: number): Promise<boolean> {
    return this.#set(key, value, ttlMs, "NX");
  }

  setIfPresent(key: string, value: string, ttlMs: number): Promise<boolean> {
    return this.#set(key, value, ttlMs, "XX");
  }

  async delete(key: string): Promise<void> {
    await this.#send("DEL", this.#key(key));
  }

  async take(key: string): Promise<string | undefined> {
    return (await this.#send<string | null>("GETDEL", this.#key(key))) ?? undefined;
  }

  increment(key: string, ttlMs: number, amount = 1): Promise<number> {
    return this.#send("EVAL", INCREMENT, 1, this.#key(key), amount, wholeMilliseconds(ttlMs));
  }

  async timeLeft(key: string): Promise<number> {
    return Math.max(0, await this.#send<number>("PTTL", this.#key(key)));
  }

  async addMember(set: string, member: string, ttlMs: number): Promise<void> {
    await this.#send("EVAL", ADD_MEMBER, 1, this.#setKey(set), Date.now(), wholeMilliseconds(ttlMs), member);
  }

  async removeMember(set: string, member: string): Promise<void> {
    await this.#send("ZREM", this.#setKey(set), member);
  }

  members(set: string): Promise<string[]> {
    return this.#send("ZRANGEBYSCORE", this.#setKey(set), `(${Date.now()}`, "+inf");
  }

  async ping(): Promise<void> {
    await this.#send("PING");
  }

  async close(): Promise<void> {
    if (this.#client.isOpen) this.#client.destroy();
  }

  #key(key: string): string {
    return `${this.#prefix}key:${key}`;
  }

  #setKey(set: string): string {
    return `${this.#prefix}set:${set}`;
  }

  async #set(key: string, value: string, ttlMs: number, ...conditions: string[]): Promise<boolean> {
    return (await this.#send("SET", this.#key(key), value, "PX", wholeMilliseconds(ttlMs), ...conditions)) !== null;
  }

  #send<Reply>(...command: (string | number)[]): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const fail = (cause: string): void => reject(new StoreUnavailableError(`Redis is unavailable: ${cause}`));
      // The client's own timeout ends once a command is written, and so misses a Redis that hangs.
      const timer = setTimeout(fail, TIMEOUT_MS, `no answer within ${TIMEOUT_MS} ms`);
      this.#client
        .sendCommand<Reply>(command.map(String))
        .then(resolve, (error) => fail(this.#client.isReady ? messageOf(error) : this.#connectionFault))
        .finally(() => clearTimeout(timer));
    });
  }
}
