import { readFileSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { parse, TomlError } from "smol-toml";
import { codeOf, messageOf } from "#command-line";
import { decodeText, unicodeEncodingOf } from "#text-file";
import { ConfigError, type Place } from "./problem.ts";
import { resolveValue } from "./resolve.ts";
import { Config } from "./schema.ts";

const MAX_CONFIG_BYTES = 4 * 1024 * 1024;

interface Observers {
  /** Hears of what works but may not be what the admin meant. */
  warn?: (warning: string) => void;
  onSecretFile?: (path: string) => void;
}

/** Checks a config that is already data. The result has every default, and passes through here unchanged. */
export function configFrom(keys: unknown, origin: Partial<Omit<Place, "key">> = {}): Config {
  return resolveValue(Config, keys, { source: "config", directory: ".", ...origin, key: "" }) as Config;
}

function readConfigFile(file: string): Buffer {
  try {
    if (statSync(file).size <= MAX_CONFIG_BYTES) return readFileSync(file);
  } catch (error) {
    const remedy = codeOf(error) === "EACCES" ? "let this account read it" : "check the path, or run `jwebmail init`";
    throw new ConfigError(`${file}: cannot be read (${codeOf(error) ?? messageOf(error)}); ${remedy}`);
  }
  throw new ConfigError(`${file}: is larger than ${MAX_CONFIG_BYTES} bytes; check that this is the config file`);
}

function parseToml(text: string, file: string): unknown {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The rest of the library's message quotes the line, which may hold a secret.
    const [cause] = error.message.replace("Invalid TOML document: ", "").split("\n");
    const line = text.split("\n")[error.line - 1] ?? "";
    const hint = /[“”„‘’\u00a0]/.test(line) ? 'use plain quotes (") and plain spaces' : 'a line reads key = "text"';
    throw new ConfigError(`${file}:${error.line}:${error.column}: is not valid TOML (${cause}); ${hint}`);
  }
}

export function loadConfig(file: string, { warn, onSecretFile }: Observers = {}): Config {
  const bytes = readConfigFile(file);
  const keys = parseToml(decodeText(bytes), file);
  if (!unicodeEncodingOf(bytes) && /\P{ASCII}/u.test(JSON.stringify(keys))) {
    warn?.(`${file}: is not Unicode and was read as windows-1252; if its text shows wrongly, save it as UTF-8`);
  }
  return configFrom(keys, { source: file, directory: dirname(resolve(file)), onSecretFile });
}
