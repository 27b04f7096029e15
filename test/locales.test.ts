import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { IntlMessageFormat } from "intl-messageformat";
import { expect, test } from "vitest";
import { ERROR_KINDS, FOLDER_ROLES, Limit, SearchHint, SORT_ORDERS } from "#protocol";
import { loadCatalogs } from "../apps/web/models/translator.ts";

const catalogs = loadCatalogs();
const english = catalogs.get("en");

const sources = readdirSync("apps/web", { recursive: true })
  .filter((name) => /(?<!\.test)\.(ts|eta)$/.test(name))
  .map((name) => readFileSync(join("apps/web", name), "utf8"))
  .join("\n");

/** The values that a text takes, and the cases that it tells apart by name. */
function shapeOf(text, language) {
  const walk = (nodes) =>
    nodes.flatMap(({ type, value, options = {}, pluralType }) => [
      ...(type === 0 || value === undefined ? [] : [value]),
      ...(pluralType ? [] : Object.keys(options).map((name) => `${value}=${name}`)),
      ...Object.values(options).flatMap((option) => walk(option.value)),
    ]);
  return [...new Set(walk(new IntlMessageFormat(text, language, undefined, { ignoreTag: true }).getAst()))].sort();
}

test.each(["de", "es", "fr"])("%s has every text, with the same values", (language) => {
  const shapes = (catalog) => Object.entries(catalog).map(([key, text]) => [key, shapeOf(text, language)]);
  expect(Object.fromEntries(shapes(catalogs.get(language)))).toEqual(Object.fromEntries(shapes(english)));
});

test("every text that the code names exists", () => {
  const named = [...sources.matchAll(/(?:\bt\(|PageError\(\d+, )"([\w.!]+)"/g)].map((match) => match[1]);
  const computed = [
    ...ERROR_KINDS.map((kind) => `error.${kind}`),
    ...FOLDER_ROLES.map((role) => `folder.${role}`),
    ...SORT_ORDERS.map((order) => `sort.${order}`),
    ...Limit.anyOf.map((limit) => `limit.${limit.const}`),
    ...SearchHint.properties.problem.anyOf.map((problem) => `search.hint.${problem.const}`),
  ];
  expect(named.length).toBeGreaterThan(100);
  expect([...named, ...computed].filter((key) => !(key in english))).toEqual([]);
});

test("every text is used", () => {
  const computedPrefixes = [...sources.matchAll(/`([a-z_]+\.[\w.]*)\$\{/g)].map((match) => match[1]);
  const isUsed = (key) => sources.includes(`"${key}"`) || computedPrefixes.some((prefix) => key.startsWith(prefix));
  expect(Object.keys(english).filter((key) => !isUsed(key))).toEqual([]);
});
