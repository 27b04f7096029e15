import { EventEmitter } from "node:events";
import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { messageOf } from "#command-line";
import type { Config } from "#config";
import { Worker } from "./worker.ts";

/** Longer than the keepalive_timeout of the generated Nginx site, so that Nginx is the one to close. */
const RELOAD_LINGER_MS = 5000;
const RETRY_MS = 2000;
const MAX_WAITING_CONNECTIONS = 1024;

/** The workers. It shares out connections among them, and holds those that come while none is alive. */
export class Crew extends EventEmitter<{ death: [] }> {
  readonly #logger: Logger;
  readonly #alive = new Set<Worker>();
  readonly #waiting: Socket[] = [];
  #workers: Worker[] = [];
  /** What the current workers run on; undefined once stopped. */
  #config: Config | undefined;
  #turn = 0;

  constructor(logger: Logger) {
    super();
    this.#logger = logger;
  }

  /** Those that take connections. */
  get workers(): readonly Worker[] {
    return this.#workers;
  }

  dispatch(socket: Socket): void {
    const worker = this.#workers[this.#turn++ % this.#workers.length];
    if (worker) worker.hand(socket);
    else if (this.#waiting.length < MAX_WAITING_CONNECTIONS) this.#waiting.push(socket);
    else socket.destroy();
  }

  /** Starts a full set of workers and only then retires the old ones, who stay if any new one fails. */
  async renew(config: Config): Promise<void> {
    const fresh = Array.from({ length: config.server.workers }, (_, at) => this.#hire(config, at + 1));
    try {
      await Promise.all(fresh.map((worker) => worker.ready));
    } catch (error) {
      await Promise.all(fresh.map((worker) => worker.stop({ lingerMs: 0 })));
      throw error;
    }
    this.#config = config;
    for (const worker of this.#workers.splice(0)) void worker.stop({ lingerMs: RELOAD_LINGER_MS });
    for (const worker of fresh) this.#employ(worker, config);
  }

  async stop(): Promise<void> {
    this.#config = undefined;
    this.#workers = [];
    for (const socket of this.#waiting.splice(0)) socket.destroy();
    await Promise.all([...this.#alive].map((worker) => worker.stop({ lingerMs: 0 })));
  }

  #hire(config: Config, number: number): Worker {
    const worker = new Worker(config, number);
    this.#alive.add(worker);
    void worker.ended.then(() => this.#alive.delete(worker));
    return worker;
  }

  #employ(worker: Worker, config: Config): void {
    this.#workers.push(worker);
    this.#logger.info({ worker: worker.number, workerPid: worker.pid }, "worker ready");
    for (const socket of this.#waiting.splice(0)) this.dispatch(socket);
    void worker.gone.then(async (unaccepted) => {
      this.#workers = this.#workers.filter((other) => other !== worker);
      for (const socket of unaccepted) this.dispatch(socket);
      if (config !== this.#config) return;
      this.emit("death");
      void this.#replace(worker.number, config);
      this.#logger.error({ worker: worker.number, workerPid: worker.pid, status: await worker.ended }, "worker died");
    });
  }

  async #replace(number: number, config: Config): Promise<void> {
    while (config === this.#config) {
      const worker = this.#hire(config, number);
      try {
        await worker.ready;
        return config === this.#config ? this.#employ(worker, config) : await worker.stop({ lingerMs: 0 });
      } catch (error) {
        this.#logger.error({ worker: number, cause: messageOf(error) }, "worker cannot start");
        await sleep(RETRY_MS);
      }
    }
  }
}
