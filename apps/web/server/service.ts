import type { Socket } from "node:net";
import { createPool } from "#backend";
import type { Config } from "#config";
import { compileForFewRequests } from "#engine-tuning";
import { openStore } from "#store";
import { buildApp } from "../app.ts";
import { Connections } from "./connections.ts";
import { addHealthRoutes } from "./health.ts";
import { createLogger } from "./logger.ts";
import { logRequests } from "./request-log.ts";
import type { Samples } from "./worker-metrics.ts";

/** The web app with all it needs, in this process, for connections that someone else accepts. */
export interface Service {
  accept(socket: Socket): void;
  samples(): Promise<Samples>;
  stop(options: { lingerMs: number }): Promise<void>;
}

export async function startService(config: Config, { worker }: { worker: number }): Promise<Service> {
  const logger = createLogger(config);
  const store = await openStore(config);
  const pool = createPool(config, logger);
  const app = await buildApp({ config, store, pool, logger });
  const connections = new Connections(app.server);
  logRequests(app);
  addHealthRoutes(app, store);
  const metrics = config.metrics.listen === undefined ? undefined : await import("./worker-metrics.ts");
  const samples = metrics?.measure({ app, store, pool, connections }, worker) ?? (async () => []);
  await app.ready();
  compileForFewRequests();

  return {
    accept: (socket) => connections.accept(socket),
    samples,
    async stop({ lingerMs }) {
      await connections.drain({ lingerMs, deadlineMs: config.server.drain_seconds * 1000 });
      await app.close();
      await pool.close();
      await store.close();
    },
  };
}
