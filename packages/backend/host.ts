import type { BackendConfig, Config } from "#config";
import { type LoginParams, ProtocolError } from "#protocol";
import { connect } from "./connect.ts";
import type { Connection } from "./connection.ts";
import { describeBackend } from "./link.ts";
import { Slots } from "./slots.ts";

/** The most logins that are being checked at once, so that a flood of them cannot push out working users. */
const MAX_PARALLEL_LOGINS = 16;
/** After the mail side showed itself full, nothing is started that no page is waiting for. */
const CROWDED_MS = 60_000;

export interface Logger {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
}

export interface WarmExtractor {
  readonly login: string;
  readonly connection: Connection;
  /** The sessions that may use it, each with the time at which its login must pass the authenticator again. */
  readonly admitted: Map<string, number>;
  calls: number;
  lastUsed: number;
  watched: boolean;
}

/** The extractors on one back end: at most one warm one per login, and never more than the cap in all. */
export class Host {
  readonly warm = new Map<string, WarmExtractor>();
  readonly loginSlots: Slots;
  readonly counters = { starting: 0, started_total: 0, evicted_total: 0, rejected_total: 0 };

  readonly #backend: BackendConfig;
  readonly #limits: Config["pool"];
  readonly #logger: Logger;
  readonly #slots: Slots;
  readonly #connections = new Set<Connection>();
  /** Evicted extractors whose slots are about to be free. */
  #leaving = 0;
  #crowdedUntil = 0;
  #closed = false;

  constructor(backend: BackendConfig, cap: number, limits: Config["pool"], logger: Logger) {
    this.#backend = backend;
    this.#limits = limits;
    this.#logger = logger;
    const name = describeBackend(backend);
    this.#slots = new Slots(`all ${cap} extractors of ${name} are busy; see backend.max_extractors`, cap);
    const logins = Math.min(MAX_PARALLEL_LOGINS, Math.ceil(cap / 2));
    this.loginSlots = new Slots(`${logins} logins are being checked by ${name} already`, logins);
  }

  get waiting(): number {
    return this.#slots.waiting + this.loginSlots.waiting;
  }

  get isCrowded(): boolean {
    return Date.now() < this.#crowdedUntil;
  }

  get hasSpareRoom(): boolean {
    return this.#slots.free > 0 && !this.isCrowded;
  }

  async waitFor(slots: Slots): Promise<void> {
    const turn = slots.acquire(this.#limits.connect_timeout_seconds * 1000);
    this.makeRoom();
    try {
      await turn;
    } catch (error) {
      this.counters.rejected_total++;
      throw error;
    }
  }

  /** A fresh extractor, which holds a slot until it is gone. A `spare` one pushes out no other. */
  async start(login: LoginParams, { spare = false } = {}): Promise<Connection> {
    this.#assertOpen();
    await this.waitFor(this.#slots);
    this.counters.starting++;
    let connection: Connection;
    try {
      this.#assertOpen();
      connection = await connect(this.#backend, login, this.#limits, {
        onDiagnostic: (line) => this.#logger.info({ login: login.login }, line),
        onStall: () => {
          this.#crowdedUntil = Date.now() + CROWDED_MS;
          if (!spare) this.#evict();
        },
      });
    } catch (error) {
      this.#slots.release();
      throw error;
    } finally {
      this.counters.starting--;
    }
    this.counters.started_total++;
    this.#connections.add(connection);
    connection.gone.then(() => {
      this.#connections.delete(connection);
      this.#slots.release();
    });
    if (this.#closed) await connection.close();
    return connection;
  }

  /** Admits a session that `connection` has just proved. If its user has a warm extractor, that one stays. */
  admit(login: string, sessionId: string, connection: Connection): WarmExtractor {
    let extractor = this.warm.get(login);
    if (extractor) {
      void connection.close();
    } else {
      extractor = { login, connection, admitted: new Map(), calls: 0, lastUsed: 0, watched: false };
      if (connection.isOpen) this.warm.set(login, extractor);
      connection.onEnd = () => this.warm.delete(login);
    }
    const now = Date.now();
    const recheckMs = this.#limits.recheck_minutes * 60_000;
    for (const [id, due] of extractor.admitted) if (due + recheckMs < now) extractor.admitted.delete(id);
    extractor.admitted.set(sessionId, now + recheckMs);
    extractor.lastUsed = performance.now();
    return extractor;
  }

  /** Evicts as many unused extractors as there are requests waiting for a slot. */
  makeRoom(): void {
    while (this.#slots.waiting > this.#leaving) if (!this.#evict()) return;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#connections].map((connection) => connection.close()));
  }

  #evict(): boolean {
    let oldest: WarmExtractor | undefined;
    for (const extractor of this.warm.values()) {
      if (extractor.calls === 0 && (!oldest || extractor.lastUsed < oldest.lastUsed)) oldest = extractor;
    }
    if (!oldest) return false;
    this.counters.evicted_total++;
    this.#leaving++;
    oldest.connection.close().then(() => this.#leaving--);
    return true;
  }

  #assertOpen(): void {
    if (this.#closed) throw new ProtocolError("unavailable", "the web app is shutting down");
  }
}
