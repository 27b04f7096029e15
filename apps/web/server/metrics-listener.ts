import { createServer, type Server } from "node:http";
import { AggregatorRegistry, Counter, Gauge, Registry } from "prom-client";
import type { Crew } from "./crew.ts";

/** Serves /metrics for all workers, apart from the public listener so that no proxy rule can expose it. */
export function createMetricsServer(crew: Crew): Server {
  const own = new Registry();
  const registers = [own];
  const workers = new Gauge({ name: "jwebmail_workers", help: "Workers that take requests.", registers });
  const deaths = new Counter({ name: "jwebmail_worker_deaths_total", help: "Workers that ended unasked.", registers });
  crew.on("death", () => deaths.inc());

  async function scrape(): Promise<string> {
    workers.set(crew.workers.length);
    const samples = await Promise.all([own.getMetricsAsJSON(), ...crew.workers.map((worker) => worker.samples())]);
    // Series differ by their worker label, so each is kept as it is.
    const kept = samples.map((metrics) => metrics.map((metric) => ({ ...metric, aggregator: "first" })));
    return AggregatorRegistry.aggregate(kept).metrics();
  }

  return createServer(async (request, response) => {
    if (request.url?.split("?")[0] !== "/metrics") response.writeHead(404).end("The metrics are at /metrics.\n");
    else response.writeHead(200, { "content-type": own.contentType }).end(await scrape());
  });
}
