import { statSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Config, loadConfig } from "#config";
import { storeFile } from "#store";
import { readTextFile } from "#text-file";
import { loadCatalogs } from "../../web/models/translator.ts";
import { shellLine } from "../shell-words.ts";
import type { Report } from "./report.ts";

const OTHERS_READ = 0o004;
const OTHERS_WRITE = 0o002;

/** Read at load, before root becomes an account that may be unable to. */
const languages = [...loadCatalogs().keys()];

export function checkConfig(report: Report, file: string): Config | undefined {
  let config: Config;
  try {
    config = loadConfig(file, { warn: (warning) => report.warn("config", warning) });
  } catch (error) {
    report.fail("config", error);
    return undefined;
  }
  const { site, server } = config;
  if (languages.includes(site.default_language)) report.ok("config", file);
  else
    report.fail("config", `site.default_language is "${site.default_language}"`, `use one of ${languages.join(", ")}`);
  if (server.trusted_proxies.length === 0) {
    const finding = "server.trusted_proxies is empty, so behind a proxy all users share one login throttle";
    report.warn("config", finding, 'list the proxy\'s address, as in ["127.0.0.1"]');
  }
  return config;
}

function secretFiles(file: string, config: Config): string[] {
  const referenced: string[] = [];
  loadConfig(file, { onSecretFile: (path) => referenced.push(path) });
  const text = readTextFile(file);
  const secrets = [
    ...config.server.secrets,
    config.sending.smtp.password,
    /:([^:/]*)@/.exec(config.store.redis_url)?.[1],
  ];
  return [
    ...(secrets.some((secret) => secret && text.includes(secret)) ? [file] : []),
    ...referenced,
    ...config.backend.flatMap((backend) => (backend.type === "tls" ? [backend.key_file] : [])),
    ...["tls/ca.key", "users"].map((name) => join(dirname(file), name)),
    storeFile(config.store),
  ];
}

function modeOf(path: string): number {
  try {
    return statSync(path).mode;
  } catch {
    return 0; // whoever needs the file reports that it is missing
  }
}

export function checkPermissions(report: Report, file: string, config: Config): void {
  const secrets = [...new Set(secretFiles(file, config))];
  const exposed = secrets.filter((path) => modeOf(path) & OTHERS_READ);
  const changeable = [...new Set([dirname(file), file, ...secrets])].filter((path) => modeOf(path) & OTHERS_WRITE);
  for (const path of exposed) {
    report.fail("permissions", `every account can read ${path}, which is secret`, shellLine(["chmod", "o-rwx", path]));
  }
  for (const path of changeable) {
    report.fail("permissions", `every account can change ${path}`, shellLine(["chmod", "o-w", path]));
  }
  if (exposed.length + changeable.length === 0) report.ok("permissions", "secrets are closed to other accounts");
}
