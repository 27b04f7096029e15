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
  /** Known browsers and unknown ones each have their own. */
  readonly account: string;
  /** The account from this address. Only for an unknown browser. */
  readonly pair?: string;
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
  readonly #siege: number;
  readonly #windowMs: number;
  readonly #queueTimeoutMs: number;
  readonly #queues = new Map<string, Queue>();

  constructor(store: Store, { login, pool }: Pick<Config, "login" | "pool">) {
    this.#store = store;
    this.#maxFailures = login.max_failures;
    this.#siege = SIEGE_FACTOR * login.max_failures;
    this.#windowMs = login.throttle_minutes * 60_000;
    this.#queueTimeoutMs = pool.login_timeout_seconds * 1000;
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
    const known = { source: `failures:browser:${browser}`, account: `failures:known:${digest(login)}` };
    // Whoever once had the password may have made any number of browsers known.
    const trusted = (await this.#store.get(`known:${browser}`)) && (await this.#count(known.account)) < this.#siege;
    if (trusted) return known;
    const network = networkOf(address);
    return {
      source: `failures:address:${network}`,
      account: `failures:account:${digest(login)}`,
      pair: `failures:pair:${digest(login, network)}`,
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
      await queue.slots.acquire(this.#queueTimeoutMs);
      return await work(queue).finally(() => queue.slots.release());
    } finally {
      if (--queue.members === 0) this.#queues.delete(source);
    }
  }

  async #assertAccountOpen({ account, pair }: Counters): Promise<void> {
    if (!pair) return;
    const failures = await this.#count(account);
    if (failures < this.#maxFailures) return;
    if (failures >= this.#siege || (await this.#count(pair)) > 0) await this.#refuse(account);
  }

  async #recordFailure({ source, account, pair }: Counters): Promise<void> {
    await this.#store.increment(source, this.#windowMs);
    const failures = await this.#store.increment(account, this.#windowMs);
    if (!pair) return;
    await this.#store.increment(pair, this.#windowMs);
    if (failures > this.#maxFailures) await this.#refuse(account);
  }

  /** Forgives one's own typing errors only: signing in to one account buys no more guesses at others. */
  async #recordSuccess({ source, account, pair }: Counters, browser: string): Promise<void> {
    await this.#store.set(`known:${browser}`, "1", KNOWN_BROWSER_MS);
    const own = Number((await this.#store.take(pair ?? source)) ?? 0);
    if (own === 0) return;
    for (const key of pair ? [source, account] : [account]) {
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
