/**
 * Slows down guessing without letting a stranger lock the owner out.
 *
 * A browser that has signed in to the account before answers for its own failures only. Any other is counted by
 * address and by account. An account that is under attack gives each address one try, and at last each network.
 * It never closes to a network that has not failed, or whoever has many addresses could shut out the owner's new device.
 */
import { isIPv6 } from "node:net";
import { Slots } from "#backend";
import type { Config } from "#config";
import type { Store } from "#store";
import { digest } from "./keyring.ts";

const KNOWN_BROWSER_MS = 180 * 24 * 3_600_000;
/** Times `max_failures`: where guessing from many addresses makes a whole network answer for each of them. */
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
  /** The account from this address, and from the network around it. Only for an unknown browser. */
  readonly from?: { address: string; network: string };
}

interface Queue {
  readonly slots: Slots;
  members: number;
  checking: number;
}

/** One IPv6 line has a whole /64 to choose from. A network is the least that is routed: a /24, or a /48. */
export function originOf(address: string): { address: string; network: string } {
  if (!isIPv6(address)) return { address, network: address.replace(/\d+$/, "0/24") };
  const canonical = new URL(`http://[${address.replace(/%.*/, "")}]`).hostname.slice(1, -1);
  const [head = [], tail = []] = canonical.split("::").map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return { address: `${groups.slice(0, 4).join(":")}::/64`, network: `${groups.slice(0, 3).join(":")}::/48` };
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
    const origin = originOf(address);
    return {
      source: `failures:address:${origin.address}`,
      account: `failures:account:${digest(login)}`,
      from: {
        address: `failures:pair:${digest(login, origin.address)}`,
        network: `failures:network:${digest(login, origin.network)}`,
      },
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

  async #assertAccountOpen({ account, from }: Counters): Promise<void> {
    if (!from) return;
    const failures = await this.#count(account);
    if (failures < this.#maxFailures) return;
    if ((await this.#count(failures < this.#siege ? from.address : from.network)) > 0) await this.#refuse(account);
  }

  async #recordFailure({ source, account, from }: Counters): Promise<void> {
    await this.#store.increment(source, this.#windowMs);
    const failures = await this.#store.increment(account, this.#windowMs);
    if (!from) return;
    await this.#store.increment(from.address, this.#windowMs);
    await this.#store.increment(from.network, this.#windowMs);
    if (failures > this.#maxFailures) await this.#refuse(account);
  }

  /** Forgives one's own typing errors only: signing in to one account buys no more guesses at others. */
  async #recordSuccess({ source, account, from }: Counters, browser: string): Promise<void> {
    await this.#store.set(`known:${browser}`, "1", KNOWN_BROWSER_MS);
    const own = Number((await this.#store.take(from?.address ?? source)) ?? 0);
    if (own === 0) return;
    for (const key of from ? [source, account, from.network] : [account]) {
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
