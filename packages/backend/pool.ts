import { messageOf } from "#command-line";
import type { BackendConfig, Config } from "#config";
import {
  type Caller,
  type Credentials,
  type LoginParams,
  type Method,
  methods,
  type Params,
  type Result,
} from "#protocol";
import type { Connection } from "./connection.ts";
import { ConnectionLostError, LoginRefusedError } from "./errors.ts";
import { Host, type Logger, type WarmExtractor } from "./host.ts";
import { backendFor } from "./logins.ts";

const MAX_ATTEMPTS = 3;
const TEND_INTERVAL_MS = 1000;
const MAX_BACKOFF_MS = 30_000;
/** How long listeners go without an extractor before they take one from other listeners. */
const PATIENCE_MS = 60_000;

/** What lets a session start an extractor whenever it needs one. */
export interface Access {
  readonly sessionId: string;
  readonly credentials: Credentials;
  /** From the second step of its login. */
  readonly token?: string | undefined;
}

export interface Mailbox extends Caller {
  /** Calls the listener whenever the mail may have changed, until the function it returns is called. */
  onChange(listener: () => void): () => void;
}

/** An extractor that has just accepted a login, and that nobody else uses. */
export interface FreshExtractor extends Caller {
  readonly secondFactor: boolean;
  /** Declares the login complete, second step included, and keeps an extractor warm for that session. */
  keepFor(sessionId: string): void;
}

export type PoolStats = Record<"extractors" | "busy" | "waiting" | keyof Host["counters"], number>;

interface Audience {
  readonly host: Host;
  readonly listeners: Map<() => void, Access>;
  failures: number;
  retryAt: number;
  /** When it was last seen to have an extractor. */
  servedAt: number;
}

export type PoolConfig = Pick<Config, "backend" | "pool"> & { server: Pick<Config["server"], "workers"> };

export class Pool {
  readonly #config: PoolConfig;
  readonly #logger: Logger;
  readonly #hosts = new Map<BackendConfig | undefined, Host>();
  /** By session, so that the parallel requests of one page start one extractor. */
  readonly #starting = new Map<string, Promise<WarmExtractor>>();
  /** By login. */
  readonly #audiences = new Map<string, Audience>();
  readonly #timer: NodeJS.Timeout;

  constructor(config: PoolConfig, logger: Logger) {
    this.#config = config;
    this.#logger = logger;
    for (const backend of config.backend) {
      const cap = Math.max(1, Math.floor(backend.max_extractors / config.server.workers));
      this.#hosts.set(backend, new Host(backend, cap, config.pool, logger));
    }
    this.#timer = setInterval(() => this.#tend(), TEND_INTERVAL_MS).unref();
  }

  /** Puts a login to the authenticator, whether or not its user has a warm extractor. */
  async logIn<T>(params: LoginParams, work: (extractor: FreshExtractor) => Promise<T>): Promise<T> {
    const host = this.#hostOf(params.login);
    await host.waitFor(host.loginSlots);
    const connection = await host.start(params).finally(() => host.loginSlots.release());
    let kept = false;
    try {
      return await work({
        secondFactor: connection.secondFactor,
        call: (method, callParams) => connection.call(method, callParams),
        keepFor: (sessionId) => {
          kept = true;
          this.#watchIfWanted(host.admit(params.login, sessionId, connection));
          host.makeRoom();
        },
      });
    } finally {
      if (!kept) void connection.close();
    }
  }

  /** Costs nothing until it is used, and stays usable for as long as its credentials are. */
  mailbox(access: Access): Mailbox {
    return {
      call: (method, params) => this.#call(access, method, params),
      onChange: (listener) => this.#subscribe(access, listener),
    };
  }

  stats(): PoolStats {
    const sum = (count: (host: Host) => number): number =>
      [...this.#hosts.values()].reduce((total, host) => total + count(host), 0);
    return {
      extractors: sum((host) => host.warm.size),
      busy: sum((host) => [...host.warm.values()].filter(({ calls }) => calls > 0).length),
      waiting: sum((host) => host.waiting),
      starting: sum((host) => host.counters.starting),
      started_total: sum((host) => host.counters.started_total),
      evicted_total: sum((host) => host.counters.evicted_total),
      rejected_total: sum((host) => host.counters.rejected_total),
    };
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    await Promise.all([...this.#hosts.values()].map((host) => host.close()));
  }

  #hostOf(login: string): Host {
    const host = this.#hosts.get(backendFor(this.#config.backend, login));
    if (!host) throw new LoginRefusedError();
    return host;
  }

  async #call<M extends Method>(access: Access, method: M, params: Params<M>): Promise<Result<M>> {
    const host = this.#hostOf(access.credentials.login);
    for (let attempt = 1; ; attempt++) {
      const extractor = this.#warmFor(host, access) ?? (await this.#start(host, access));
      let mayRepeat = true;
      extractor.calls++;
      try {
        if (!methods[method].repeatable) {
          // An extractor that died unnoticed is found out here, while the change can still go to another.
          await extractor.connection.ping();
          mayRepeat = false;
        }
        return await extractor.connection.call(method, params);
      } catch (error) {
        if (!(error instanceof ConnectionLostError && mayRepeat && attempt < MAX_ATTEMPTS)) throw error;
        this.#logger.warn(
          { login: extractor.login, method, cause: error.message },
          "lost an extractor; starting another",
        );
      } finally {
        extractor.calls--;
        extractor.lastUsed = performance.now();
        host.makeRoom();
      }
    }
  }

  /** An account that was locked, or whose password was changed elsewhere, must not live on in a warm extractor. */
  #warmFor(host: Host, access: Access): WarmExtractor | undefined {
    const extractor = host.warm.get(access.credentials.login);
    const due = extractor?.admitted.get(access.sessionId);
    if (!extractor || due === undefined) return undefined;
    const overdueMs = Date.now() - due;
    if (overdueMs < 0) return extractor;
    if (overdueMs > this.#config.pool.recheck_minutes * 60_000) return undefined;
    if (host.hasSpareRoom) this.#start(host, access, { spare: true }).catch(() => {});
    return extractor;
  }

  #start(host: Host, access: Access, options = { spare: false }): Promise<WarmExtractor> {
    const { sessionId } = access;
    const start =
      this.#starting.get(sessionId) ??
      this.#reconnect(host, access, options).finally(() => this.#starting.delete(sessionId));
    this.#starting.set(sessionId, start);
    return start;
  }

  async #reconnect(host: Host, access: Access, options: { spare: boolean }): Promise<WarmExtractor> {
    const { sessionId, credentials, token = "" } = access;
    let connection: Connection | undefined;
    try {
      connection = await host.start(credentials, options);
      if (connection.secondFactor && !(await connection.call("resume", { token })).accepted) {
        throw new LoginRefusedError();
      }
    } catch (error) {
      void connection?.close();
      if (error instanceof LoginRefusedError) host.warm.get(credentials.login)?.admitted.delete(sessionId);
      throw error;
    }
    const extractor = host.admit(credentials.login, sessionId, connection);
    this.#watchIfWanted(extractor, { announce: true });
    return extractor;
  }

  #subscribe(access: Access, listener: () => void): () => void {
    const { login } = access.credentials;
    const host = this.#hostOf(login);
    const audience = this.#audiences.get(login) ?? {
      host,
      listeners: new Map(),
      failures: 0,
      retryAt: 0,
      servedAt: Date.now(),
    };
    const subscription = (): void => listener();
    audience.listeners.set(subscription, access);
    this.#audiences.set(login, audience);
    const extractor = host.warm.get(login);
    if (extractor) this.#watchIfWanted(extractor);
    else this.#revive(audience);
    return () => {
      if (audience.listeners.delete(subscription) && audience.listeners.size === 0) this.#audiences.delete(login);
    };
  }

  /** `announce` makes up for what changed while there was no extractor to see it. */
  #watchIfWanted(extractor: WarmExtractor, { announce = false } = {}): void {
    if (extractor.watched || !this.#audiences.has(extractor.login)) return;
    const notify = (): void => {
      for (const listener of this.#audiences.get(extractor.login)?.listeners.keys() ?? []) listener();
    };
    extractor.watched = true;
    extractor.connection.onChange = notify;
    extractor.connection.call("watch", {}).then(
      () => announce && notify(),
      (error) => this.#logger.warn({ login: extractor.login, cause: messageOf(error) }, "cannot watch for new mail"),
    );
  }

  /** Listeners keep an extractor from idling out, but get a new one only from room that no page needs. */
  #revive(audience: Audience): void {
    if (Date.now() < audience.retryAt || !audience.host.hasSpareRoom) return;
    const accesses = [...audience.listeners.values()];
    const access = accesses[audience.failures % accesses.length];
    if (!access) return;
    audience.retryAt = Number.POSITIVE_INFINITY;
    this.#start(audience.host, access, { spare: true }).then(
      () => Object.assign(audience, { failures: 0, retryAt: Date.now() + TEND_INTERVAL_MS }),
      (error) => {
        audience.retryAt = Date.now() + Math.min(MAX_BACKOFF_MS, TEND_INTERVAL_MS * 2 ** audience.failures++);
        // The page that refreshes itself upon this is sent to the login form.
        if (error instanceof LoginRefusedError) for (const listener of audience.listeners.keys()) listener();
      },
    );
  }

  #tend(): void {
    const idleMs = this.#config.pool.idle_seconds * 1000;
    const idleSince = performance.now() - idleMs;
    const patientSince = Date.now() - Math.min(PATIENCE_MS, idleMs);
    const unserved = this.#unserved();
    for (const audience of unserved) this.#revive(audience);
    for (const host of this.#hosts.values()) {
      const idle = [...host.warm.values()].filter(({ calls, lastUsed }) => calls === 0 && lastUsed < idleSince);
      const unwanted = idle.filter(({ login }) => !this.#audiences.has(login));
      // With more open tabs than room they take turns, one at a time so that pages do not feel the starts.
      const isTurnDue = unserved.some(
        (audience) => audience.host === host && audience.servedAt < patientSince && audience.retryAt <= Date.now(),
      );
      const leaving = unwanted.length === 0 && isTurnDue && !host.isCrowded ? idle.slice(0, 1) : unwanted;
      for (const { connection } of leaving) void connection.close();
      host.makeRoom();
    }
  }

  /** The audiences without an extractor, the one that has waited longest first. */
  #unserved(): Audience[] {
    const unserved: Audience[] = [];
    for (const [login, audience] of this.#audiences) {
      if (audience.host.warm.has(login)) audience.servedAt = Date.now();
      else unserved.push(audience);
    }
    return unserved.sort((one, other) => one.servedAt - other.servedAt);
  }
}
