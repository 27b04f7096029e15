import type { FastifyBaseLogger } from "fastify";
import type { Pool } from "#backend";
import type { Config } from "#config";
import type { Store } from "#store";

/** All that the web app needs from outside. Production and tests pass the same. */
export interface Services {
  config: Config;
  store: Store;
  pool: Pool;
  logger: FastifyBaseLogger;
}
