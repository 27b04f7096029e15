import formbody from "@fastify/formbody";
import Fastify, { type FastifyInstance, type FastifyServerOptions, LogController } from "fastify";
import { loadTranslators } from "./models/translator.ts";
import { registerAddressing, stripPrefixes } from "./plugins/addressing.ts";
import { registerAssets } from "./plugins/assets.ts";
import { registerErrorPages, renderUnroutable } from "./plugins/errors.ts";
import { registerHeaders } from "./plugins/headers.ts";
import { registerLocale } from "./plugins/locale.ts";
import { registerPages } from "./plugins/pages.ts";
import { registerSessions } from "./plugins/session.ts";
import { registerRoutes } from "./routes.ts";
import type { Services } from "./services.ts";

/** The largest form without files. Routes that take uploads state their own limit. */
const MAX_FORM_BYTES = 1024 * 1024;
const MAX_PATH_PARAMETER_LENGTH = 1000;

/** The whole web app, not yet listening. `serverOptions` is for what concerns the server rather than the pages. */
export async function buildApp(services: Services, serverOptions: FastifyServerOptions = {}): Promise<FastifyInstance> {
  const { config, logger } = services;
  const translators = loadTranslators();
  const app = Fastify({
    loggerInstance: logger,
    // Fastify's own lines hold the query, and with it what people search for.
    logController: new LogController({ disableRequestLogging: true }),
    trustProxy: config.server.trusted_proxies.length > 0 && config.server.trusted_proxies,
    bodyLimit: MAX_FORM_BYTES,
    routerOptions: { maxParamLength: MAX_PATH_PARAMETER_LENGTH, ignoreTrailingSlash: true },
    rewriteUrl: stripPrefixes(config.server.base_path, translators),
    frameworkErrors: renderUnroutable,
    ...serverOptions,
  });

  registerHeaders(app);
  registerAddressing(app, config.server.base_path);
  await app.register(formbody);
  await registerSessions(app, services);
  registerLocale(app, translators, config.site.default_language);
  await registerPages(app, services, await registerAssets(app, config.server.base_path));
  registerErrorPages(app);
  await registerRoutes(app, services);
  return app;
}
