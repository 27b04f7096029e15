/**
 * The web app's way to the mail: a byte stream per user that starts with `login`, and a pool that keeps them warm.
 *
 * A session uses an extractor only after its own credentials have passed the authenticator. A lost extractor is
 * replaced; a repeatable call is then repeated, a change never.
 */
import type { Logger } from "./host.ts";
import { Pool, type PoolConfig } from "./pool.ts";

export { connect, probe } from "./connect.ts";
export type { Connection } from "./connection.ts";
export { LoginRefusedError } from "./errors.ts";
export { describeBackend } from "./link.ts";
export { backendFor, normalizeLogin } from "./logins.ts";
export type { Access, FreshExtractor, Mailbox, Pool, PoolStats } from "./pool.ts";
export { Slots } from "./slots.ts";

export function createPool(config: PoolConfig, logger: Logger): Pool {
  return new Pool(config, logger);
}
