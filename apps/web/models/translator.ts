import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { IntlMessageFormat } from "intl-messageformat";
import { packageRoot } from "#installation";

export type Values = Record<string, string | number>;
/** Gives plain text, which templates escape like any other. */
export type Translate = (key: string, values?: Values) => string;
export type Translators = ReadonlyMap<string, Translate>;
export type Catalog = Record<string, string>;

const SOURCE_LANGUAGE = "en";
/** A page has about a hundred texts, and most need no formatting. */
const ICU_SYNTAX = /[{}']/;

/** The ICU messages of each language in locales/. */
export function loadCatalogs(): Map<string, Catalog> {
  const directory = join(packageRoot, "locales");
  const files = readdirSync(directory).filter((name) => name.endsWith(".json"));
  return new Map(
    files.map((file) => [basename(file, ".json"), JSON.parse(readFileSync(join(directory, file), "utf8"))]),
  );
}

function translator(language: string, catalog: Catalog): Translate {
  const compiled = new Map<string, IntlMessageFormat>();
  const plain = new Map(Object.entries(catalog).filter(([, source]) => !ICU_SYNTAX.test(source)));
  return (key, values) => {
    const text = plain.get(key);
    if (text !== undefined) return text;
    let message = compiled.get(key);
    if (!message) {
      const source = catalog[key];
      if (source === undefined) throw new Error(`locales/ has no text ${key}`);
      message = new IntlMessageFormat(source, language, undefined, { ignoreTag: true });
      compiled.set(key, message);
    }
    return String(message.format(values));
  };
}

export function loadTranslators(): Translators {
  const catalogs = loadCatalogs();
  const source = catalogs.get(SOURCE_LANGUAGE);
  return new Map([...catalogs].map(([language, own]) => [language, translator(language, { ...source, ...own })]));
}
