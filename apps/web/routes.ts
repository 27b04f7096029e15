import type { FastifyInstance } from "fastify";
import { aboutRoutes } from "./controllers/about.ts";
import { accountRoutes } from "./controllers/account.ts";
import { loginRoutes } from "./controllers/login.ts";
import { writeRoutes, writeRoutesWithOwnGuard } from "./controllers/write.ts";
import { loadSettings } from "./plugins/locale.ts";
import { requireLogin } from "./plugins/session.ts";
import type { Services } from "./services.ts";

const PUBLIC = [loginRoutes, aboutRoutes, writeRoutesWithOwnGuard];
const GUARDED = [accountRoutes, writeRoutes];

/** Each controller gets a scope of its own, so that a body parser or hook that it adds stays there. */
export async function registerRoutes(app: FastifyInstance, services: Services): Promise<void> {
  for (const routes of PUBLIC) await app.register(async (scope) => routes(scope, services));
  await app.register(async (guarded) => {
    guarded.addHook("onRequest", requireLogin);
    guarded.addHook("onRequest", loadSettings);
    for (const routes of GUARDED) await guarded.register(async (scope) => routes(scope, services));
  });
}
