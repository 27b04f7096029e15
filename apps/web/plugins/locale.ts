import type { FastifyInstance, FastifyRequest } from "fastify";
import Negotiator from "negotiator";
import { type Formats, formatsFor, isTimeZone } from "../models/formats.ts";
import { DEFAULT_SETTINGS, readSettings, type Settings } from "../models/settings.ts";
import type { Translate, Translators } from "../models/translator.ts";

declare module "fastify" {
  interface FastifyInstance {
    translators: Translators;
  }
  interface FastifyRequest {
    /** The user's own behind the login guard, the defaults elsewhere. */
    readonly settings: Settings;
    readonly language: string;
    readonly timeZone: string;
    readonly t: Translate;
    readonly format: Formats;
  }
  interface FastifyContextConfig {
    /** For routes that send no page, and so can save the round trip. */
    withoutSettings?: boolean;
  }
}

/** Set by the browser script, for users who chose no zone. */
const TIME_ZONE_COOKIE = "time_zone";
const SERVER_TIME_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone ?? "UTC";

const loadedSettings = new WeakMap<FastifyRequest, Settings>();

export async function loadSettings(request: FastifyRequest): Promise<void> {
  if (request.routeOptions.config.withoutSettings) return;
  loadedSettings.set(request, await readSettings(request.user.mail));
}

export function registerLocale(app: FastifyInstance, translators: Translators, defaultLanguage: string): void {
  const fallback = translators.get(defaultLanguage);
  const offered = [...new Set([defaultLanguage, ...translators.keys()])];
  if (!fallback) {
    throw new Error(`site.default_language is "${defaultLanguage}"; use one of ${[...translators.keys()].join(", ")}`);
  }

  const getters: { [Name in keyof FastifyRequest]?: (request: FastifyRequest) => FastifyRequest[Name] } = {
    settings: (request) => loadedSettings.get(request) ?? DEFAULT_SETTINGS,
    language: (request) =>
      request.urlLanguage ??
      offered.find((language) => language === request.settings.language) ??
      new Negotiator(request.raw).language(offered) ??
      defaultLanguage,
    timeZone: (request) =>
      [request.settings.time_zone, request.cookies?.[TIME_ZONE_COOKIE]].find(isTimeZone) ?? SERVER_TIME_ZONE,
    t: (request) => translators.get(request.language) ?? fallback,
    format: (request) => formatsFor(regionalLocale(request), request.timeZone),
  };
  app.decorate("translators", translators);
  for (const [name, get] of Object.entries(getters)) {
    app.decorateRequest(name, {
      getter(this: FastifyRequest) {
        return get(this);
      },
    });
  }
}

/** The page's language as the browser's region writes it: en-GB and en-US share texts but not dates. */
function regionalLocale(request: FastifyRequest): string {
  const { language } = request;
  const tags = new Negotiator(request.raw).languages();
  return tags.find((tag) => /^[a-z]{2,3}-[A-Z]{2}$/.test(tag) && tag.startsWith(`${language}-`)) ?? language;
}
