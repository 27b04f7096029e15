import { createServer } from "node:net";
import type { Config } from "#config";
import { listen } from "./listener.ts";
import { startService } from "./service.ts";

/** The web app without supervisor and workers, for the commands that have no config file to reload. */
export async function serveInThisProcess(config: Config): Promise<{ url: string; stop(): Promise<void> }> {
  const service = await startService(config, { worker: 1 });
  const server = createServer({ pauseOnConnect: true, noDelay: true }, service.accept);
  const url = `${await listen(server, config.server.listen)}/`;
  return {
    url,
    async stop() {
      server.close();
      await service.stop({ lingerMs: 0 });
    },
  };
}
