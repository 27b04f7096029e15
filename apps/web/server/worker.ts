import { type ChildProcess, fork } from "node:child_process";
import type { Socket } from "node:net";
import type { Config } from "#config";
import { programPath } from "#installation";
import { type Order, type Report, WORKER_VARIABLE } from "./messages.ts";
import type { Samples } from "./worker-metrics.ts";

const START_TIMEOUT_MS = 120_000;
const MEASURE_TIMEOUT_MS = 5000;
/** After its requests, a worker still has to close its extractors and its store. */
const CLOSING_MS = 10_000;

/** A worker process, as the supervisor sees it. */
export class Worker {
  readonly number: number;
  /** Rejects with the cause if it cannot start. */
  readonly ready: Promise<void>;
  /** It takes no more connections. These were on their way to it. */
  readonly gone: Promise<Socket[]>;
  /** Its exit code or signal. */
  readonly ended: Promise<number | string>;
  readonly #child: ChildProcess;
  readonly #config: Config;
  readonly #inTransit = new Map<number, Socket>();
  #handed = 0;
  #awaitingSamples: ((samples: Samples) => void)[] = [];

  constructor(config: Config, number: number) {
    const child = fork(programPath("cli"), ["serve"], { env: { ...process.env, [WORKER_VARIABLE]: String(number) } });
    this.number = number;
    this.#child = child;
    this.#config = config;
    this.ended = new Promise((resolve) => {
      child.once("exit", (code, signal) => resolve(signal ?? code ?? 0));
      child.on("error", (error) => resolve(error.message));
    });
    // Node reports no disconnect while a socket is in transit.
    const disconnected = new Promise((resolve) => child.once("disconnect", resolve));
    this.gone = Promise.race([disconnected, this.ended]).then(() => [...this.#inTransit.values()]);
    this.ready = new Promise((resolve, reject) => {
      const tooSlow = setTimeout(() => child.kill("SIGKILL"), START_TIMEOUT_MS).unref();
      this.ended.then((status) => reject(new Error(`a worker ended while it started (${status})`)));
      child.on("message", (report: Report) => {
        if (report.type === "awake") this.#send({ type: "start", config });
        if (report.type === "accepted") this.#release(report.id);
        if (report.type === "failed") reject(new Error(report.cause));
        if (report.type === "samples") this.#deliver(report.samples);
        if (report.type !== "ready") return;
        clearTimeout(tooSlow);
        resolve();
      });
    });
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  /** Our copy of the socket stays open until the worker says that it has its own. */
  hand(socket: Socket): void {
    const id = this.#handed++;
    this.#inTransit.set(id, socket);
    this.#child.send({ type: "connection", id } satisfies Order, socket, { keepOpen: true }, () => {});
  }

  #release(id: number): void {
    this.#inTransit.get(id)?.destroy();
    this.#inTransit.delete(id);
  }

  /** None from a worker that is stuck, so that the others' still arrive. */
  samples(): Promise<Samples> {
    return new Promise((resolve) => {
      if (this.#awaitingSamples.push(resolve) > 1) return;
      const waiting = this.#awaitingSamples;
      setTimeout(() => waiting === this.#awaitingSamples && this.#deliver([]), MEASURE_TIMEOUT_MS).unref();
      this.#send({ type: "measure" });
    });
  }

  async stop({ lingerMs }: { lingerMs: number }): Promise<void> {
    const patienceMs = this.#config.server.drain_seconds * 1000 + CLOSING_MS;
    const tooSlow = setTimeout(() => this.#child.kill("SIGKILL"), patienceMs);
    await this.ready.catch(() => {});
    this.#send({ type: "stop", lingerMs });
    await this.ended;
    clearTimeout(tooSlow);
  }

  #deliver(samples: Samples): void {
    for (const resolve of this.#awaitingSamples) resolve(samples);
    this.#awaitingSamples = [];
  }

  /** An order to a dead worker is dropped: `gone` tells of its death. */
  #send(order: Order): void {
    this.#child.send(order, () => {});
  }
}
