/** All that the web tier remembers: sessions, used challenges and throttles, in SQLite or in Redis. */
import { homedir } from "node:os";
import { join } from "node:path";
import type { Config } from "#config";
import { openEmbeddedStore } from "./embedded.ts";
import type { Store } from "./store.ts";

export { IN_MEMORY } from "./embedded.ts";
export { type Store, StoreUnavailableError } from "./store.ts";

/** Where the embedded store lies. */
export function storeFile({ file }: Config["store"]): string {
  if (file !== "") return file;
  const { STATE_DIRECTORY, XDG_STATE_HOME } = process.env;
  const folder = STATE_DIRECTORY?.split(":")[0] || join(XDG_STATE_HOME || join(homedir(), ".local/state"), "jwebmail");
  return join(folder, "sessions.sqlite");
}

export async function openStore({ store }: Pick<Config, "store">): Promise<Store> {
  if (store.redis_url === "") return openEmbeddedStore(storeFile(store));
  const { openRedisStore } = await import("./redis.ts");
  return openRedisStore(store.redis_url, store.redis_prefix);
}
