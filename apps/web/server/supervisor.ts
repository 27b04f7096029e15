/**
 * The process that an admin starts. It owns the listeners and hands each connection to a worker, so the socket stays
 * open whatever becomes of the workers. (node:cluster closes it when the last one dies.)
 */
import { createServer } from "node:net";
import { CommandError, EXIT_TEMPORARY, messageOf } from "#command-line";
import { type Config, loadConfig } from "#config";
import { Crew } from "./crew.ts";
import { listen } from "./listener.ts";
import { createLogger } from "./logger.ts";
import { stopRequested } from "./signals.ts";

function listenersOf({ server, metrics }: Config): string {
  return JSON.stringify([server.listen, metrics.listen]);
}

/** Serves until SIGTERM or SIGINT. SIGHUP reads the file again and replaces the workers. */
export async function supervise(file: string, listenOn: string | undefined): Promise<void> {
  const config = loadConfig(file, { warn: console.error });
  const logger = createLogger(config);
  const crew = new Crew(logger);
  const stopping = stopRequested();
  const server = createServer({ pauseOnConnect: true, noDelay: true }, (socket) => {
    socket.on("error", () => socket.destroy());
    crew.dispatch(socket);
  });

  async function start(): Promise<void> {
    const url = await listen(server, listenOn ?? config.server.listen);
    server.on("error", (error) => logger.error({ err: error }, "cannot accept a connection"));
    if (config.metrics.listen !== undefined) {
      const { createMetricsServer } = await import("./metrics-listener.ts");
      console.log(`Metrics are at ${await listen(createMetricsServer(crew), config.metrics.listen)}/metrics`);
    }
    await crew.renew(config).catch((error: unknown) => {
      throw new CommandError(`${file}: ${messageOf(error)}`, EXIT_TEMPORARY);
    });
    console.log(`JWebmail is at ${url}${config.server.base_path}/`);
  }

  async function reload(): Promise<void> {
    try {
      const fresh = loadConfig(file, { warn: (warning) => logger.warn(warning) });
      await crew.renew(fresh);
      logger.level = fresh.log.level;
      if (listenersOf(fresh) !== listenersOf(config)) logger.warn("a change of listen address needs a restart");
      logger.info("reloaded");
    } catch (error) {
      logger.error({ cause: messageOf(error) }, "reload failed; the old workers carry on");
    }
  }

  let changes = start();
  let isStopping = false;
  process.on("SIGHUP", () => {
    changes = changes.then(
      () => (isStopping ? undefined : reload()),
      () => {},
    );
  });
  await changes;
  await stopping;
  isStopping = true;
  server.close();
  await changes;
  await crew.stop();
  logger.info("stopped");
}
