import type { FastifyInstance } from "fastify";
import { aboutRoutes } from "./controllers/about.ts";
import { accountRoutes } from "./controllers/account.ts";
import { actionRoutes } from "./controllers/actions.ts";
import { downloadRoutes } from "./controllers/download.ts";
import { folderRoutes } from "./controllers/folders.ts";
import { jobRoutes } from "./controllers/jobs.ts";
import { listRoutes } from "./controllers/list.ts";
import { liveRoutes } from "./controllers/live.ts";
import { loginRoutes } from "./controllers/login.ts";
import { mailboxFileRoutes } from "./controllers/mailbox-files.ts";
import { readRoutes } from "./controllers/read.ts";
import { settingsRoutes } from "./controllers/settings.ts";
import { writeRoutes, writeRoutesWithOwnGuard } from "./controllers/write.ts";
import { loadSettings } from "./plugins/locale.ts";
import { requireLogin } from "./plugins/session.ts";
import type { Services } from "./services.ts";

const PUBLIC = [loginRoutes, aboutRoutes, writeRoutesWithOwnGuard];
const GUARDED = [
  listRoutes,
  readRoutes,
  downloadRoutes,
  actionRoutes,
  jobRoutes,
  liveRoutes,
  folderRoutes,
  mailboxFileRoutes,
  writeRoutes,
  settingsRoutes,
  accountRoutes,
];

/** Each controller gets a scope of its own, so that a body parser or hook that it adds stays there. */
export async function registerRoutes(app: FastifyInstance, services: Services): Promise<void> {
  for (const routes of PUBLIC) await app.register(async (scope) => routes(scope, services));
  await app.register(async (guarded) => {
    guarded.addHook("onRequest", requireLogin);
    guarded.addHook("onRequest", loadSettings);
    for (const routes of GUARDED) await guarded.register(async (scope) => routes(scope, services));
  });
}
