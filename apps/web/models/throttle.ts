/**
 * Slows down guessing without letting a stranger lock the owner out.
 *
 * A browser that has signed in to the account before answers for its own failures only. Any other is counted by
 * address and by account. An account that is under attack gives each address one try, and at last none.
 */
import { isIPv6 } from "node:net";
import { Slots } from "#backend";
import type { Config } from "#config";
import type { Store } from "#store";
import { digest } from "./keyring.ts";

const KNOWN_BROWSER_MS = 180 * 24 * 3_600_000;
/** Times `max_failures`: where guessing from many addresses closes an account to unknown browsers. */
const SIEGE_FACTOR = 10;
const PARALLEL_PER_SOURCE = 4;
const QUEUE_TIMEOUT_MS = 15_000;

export interface Claimant {
  readonly login: string;
  readonly address: string;
  readonly browser: string;
}

/** `undecided` counts neither way: a right password that still lacks its code, for one. */
export type Verdict = "passed" | "failed" | "undecided";

export class ThrottledError extends Error {
  readonly retryAfterSeconds: number;

  constructor(retryAfterSeconds: number) {
    super("too many failed attempts");
    this.retryAfterSeconds = Math.max(1, Math.ceil(retryAfterSeconds));
  }
}

/** The keys of the counters that an attempt falls under. */
interface Counters {
  /** The known browser, else the address. */
  readonly source: string;
  readonly shared?: { readonly account: string; readonly pair: string };
}

interface Queue {
  readonly slots: Slots;
  members: number;
  checking: number;
}

/** One IPv6 customer has a whole /64 to choose from. */
export function networkOf(address: string): string {
  if (!isIPv6(address)) return address;
  const canonical = new URL(`http://[${address.replace(/%.*/, "")}]`).hostname.slice(1, -1);
  const [head = [], tail = []] = canonical.split("::").map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return `${groups.slice(0, 4).join(":")}::/64`;
}

export class Throttle {
  readonly #store: Store;
  readonly #maxFailures: number;
  readonly #windowMs: number;
  readonly #queues = new Map<string, Queue>();

  constructor(store: Store, { max_failures, throttle_minutes }: Config["login"]) {
    this.#store = store;
    this.#maxFailures = max_failures;
    this.#windowMs = throttle_minutes * 60_000;
  }

  /** Runs `check` unless the claimant must wait. A check that throws, as in an outage, is not counted. */
  async attempt(claimant: Claimant, check: () => Promise<Verdict>): Promise<Verdict> {
    const browser = digest(claimant.browser, claimant.login);
    const counters = await this.#countersFor(claimant, browser);
    return this.#inTurn(counters.source, async (queue) => {
      await this.#assertAccountOpen(counters);
      // Attempts under way count as failures, or a burst would pass before the first of them has failed.
      if ((await this.#count(counters.source)) + queue.checking >= this.#maxFailures)
        await this.#refuse(counters.source);
      queue.checking++;
      try {
        const verdict = await check();
        if (verdict === "failed") await this.#recordFailure(counters);
        if (verdict === "passed") await this.#recordSuccess(counters, browser);
        return verdict;
      } finally {
        queue.checking--;
      }
    });
  }

  async #countersFor({ login, address }: Claimant, browser: string): Promise<Counters> {
    if (await this.#store.get(`known:${browser}`)) return { source: `failures:browser:${browser}` };
    const network = networkOf(address);
    return {
      source: `failures:address:${network}`,
      shared: { account: `failures:account:${digest(login)}`, pair: `failures:pair:${digest(login, network)}` },
    };
  }

  async #inTurn<T>(source: string, work: (queue: Queue) => Promise<T>): Promise<T> {
    const parallel = Math.ceil(Math.min(PARALLEL_PER_SOURCE, this.#maxFailures / 2));
    const queue = this.#queues.get(source) ?? {
      slots: new Slots("too many logins from one address at once", parallel),
      members: 0,
      checking: 0,
    };
    this.#queues.set(source, queue);
    queue.members++;
    try {
      await queue.slots.acquire(QUEUE_TIMEOUT_MS);
      return await work(queue).finally(() => queue.slots.release());
    } finally {
      if (--queue.members === 0) this.#queues.delete(source);
    }
  }

  async #assertAccountOpen({ shared }: Counters): Promise<void> {
    if (!shared) return;
    const failures = await this.#count(shared.account);
    if (failures < this.#maxFailures) return;
    if (failures >= SIEGE_FACTOR * this.#maxFailures || (await this.#count(shared.pair)) > 0) {
      await this.#refuse(shared.account);
    }
  }

  async #recordFailure({ source, shared }: Counters): Promise<void> {
    await this.#store.increment(source, this.#windowMs);
    if (!shared) return;
    await this.#store.increment(shared.pair, this.#windowMs);
    const failures = await this.#store.increment(shared.account, this.#windowMs);
    if (failures > this.#maxFailures) await this.#refuse(shared.account);
  }

  /** Forgives one's own typing errors only: signing in to one account buys no more guesses at others. */
  async #recordSuccess({ source, shared }: Counters, browser: string): Promise<void> {
    await this.#store.set(`known:${browser}`, "1", KNOWN_BROWSER_MS);
    const own = Number((await this.#store.take(shared?.pair ?? source)) ?? 0);
    if (!shared || own === 0) return;
    for (const key of [source, shared.account]) {
      if ((await this.#store.increment(key, this.#windowMs, -own)) <= 0) await this.#store.delete(key);
    }
  }

  async #count(key: string): Promise<number> {
    return Number((await this.#store.get(key)) ?? 0);
  }

  async #refuse(key: string): Promise<never> {
    throw new ThrottledError((await this.#store.timeLeft(key)) / 1000);
  }
}
