import type { FastifyInstance } from "fastify";
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { Pool, PoolStats } from "#backend";
import type { Store } from "#store";
import type { Connections } from "./connections.ts";
import { isStoreUp } from "./health.ts";
import { routeOf } from "./logger.ts";

export type Samples = Awaited<ReturnType<Registry["getMetricsAsJSON"]>>;

interface Measured {
  app: FastifyInstance;
  store: Store;
  pool: Pool;
  connections: Connections;
}

const BUCKET_SECONDS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];

const POOL_METRICS: [keyof PoolStats, string, string][] = [
  ["extractors", "jwebmail_extractors", "Extractors in the pool."],
  ["busy", "jwebmail_extractors_busy", "Extractors with a call under way."],
  ["waiting", "jwebmail_pool_waiting", "Requests that wait for room in the pool."],
  ["started_total", "jwebmail_extractors_started_total", "Extractors started."],
  ["evicted_total", "jwebmail_extractors_evicted_total", "Extractors stopped to make room."],
  ["rejected_total", "jwebmail_pool_rejected_total", "Requests that found no room in the pool."],
];

/** Starts measuring one worker. Each has its own label, so that a replaced one resets only its own counters. */
export function measure({ app, store, pool, connections }: Measured, worker: number): () => Promise<Samples> {
  const registry = new Registry();
  const registers = [registry];
  registry.setDefaultLabels({ worker });
  collectDefaultMetrics({ register: registry });

  function report(name: string, help: string, read: () => number | Promise<number>): void {
    const options = { name, help, registers, collect };
    const metric = name.endsWith("_total") ? new Counter(options) : new Gauge(options);
    async function collect(): Promise<void> {
      const value = await read();
      metric.reset();
      metric.inc(value);
    }
  }
  for (const [key, name, help] of POOL_METRICS) report(name, help, () => pool.stats()[key]);
  report("jwebmail_connections", "Open HTTP connections.", () => connections.count);
  report("jwebmail_store_up", "Whether the session store answers.", async () => Number(await isStoreUp(store)));

  const durations = new Histogram({
    name: "jwebmail_request_duration_seconds",
    help: "Answered requests and their time.",
    labelNames: ["method", "route", "status"],
    buckets: BUCKET_SECONDS,
    registers,
  });
  app.addHook("onResponse", (request, reply, done) => {
    const labels = { method: request.method, route: routeOf(request), status: reply.statusCode };
    durations.observe(labels, reply.elapsedTime / 1000);
    done();
  });
  return () => registry.getMetricsAsJSON();
}
