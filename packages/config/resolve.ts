/** Walks a schema and a value together: fills in defaults, reads secrets, anchors paths and checks the outcome. */
import { resolve as resolvePath } from "node:path";
import type { TSchema } from "@sinclair/typebox";
import { Check } from "@sinclair/typebox/value";
import { below, expectation, fail, type Place, remedyForUnknown } from "./problem.ts";
import { referencedSecrets } from "./secret.ts";

type TomlTable = Record<string, unknown>;

/** "No file", and SQLite's word for the same. */
const NO_PATHS = ["", ":memory:"];

function isTable(value: unknown): value is TomlTable {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

function resolveTable(schema: TSchema, table: TomlTable, place: Place): TomlTable {
  const keys: Record<string, TSchema> = schema.properties;
  for (const name of Object.keys(table)) {
    if (!Object.hasOwn(keys, name))
      fail(below(place, name), `is not a known key; ${remedyForUnknown(name, Object.keys(keys))}`);
  }
  const resolved: TomlTable = {};
  for (const [name, key] of Object.entries(keys)) {
    const value = table[name] ?? key.default;
    if (value !== undefined) resolved[name] = resolveValue(key, value, below(place, name));
    else if (schema.required?.includes(name)) fail(below(place, name), `is missing; set it to ${expectation(key)}`);
  }
  return resolved;
}

/** Alternatives that are tables are told apart by a key with a fixed value, such as `type`. */
function chooseTable(alternatives: TSchema[], table: TomlTable, place: Place): TSchema | undefined {
  const tables = alternatives.filter((alternative) => alternative.properties);
  if (tables.length < 2) return tables[0];
  const tag = Object.keys(tables[0]?.properties).find((name) =>
    tables.every(({ properties }) => properties[name]?.const !== undefined),
  );
  if (tag === undefined) return tables.find(({ required = [] }) => required.every((name: string) => name in table));
  const chosen = tables.find(({ properties }) => properties[tag].const === (table[tag] ?? properties[tag].default));
  return (
    chosen ??
    fail(below(place, tag), `must be ${tables.map(({ properties }) => expectation(properties[tag])).join(" or ")}`)
  );
}

function resolveList(schema: TSchema, list: unknown[], place: Place): unknown[] {
  return list.flatMap((item, at) => {
    const secrets = schema.items.role === "secret" ? referencedSecrets(item, below(place, at)) : undefined;
    const isProgramPath = schema.role === "command" && at === 0 && typeof item === "string" && item.includes("/");
    const values = secrets ?? [isProgramPath ? resolvePath(place.directory, item) : item];
    return values.map((value) => resolveValue(schema.items, value, below(place, at)));
  });
}

function expand(schema: TSchema, value: unknown, place: Place): unknown {
  if (schema.role === "secret") return referencedSecrets(value, place)?.join("\n") ?? value;
  if (schema.role === "path" && typeof value === "string" && !NO_PATHS.includes(value)) {
    return resolvePath(place.directory, value);
  }
  if (schema.type === "array" && Array.isArray(value)) return resolveList(schema, value, place);
  if (!isTable(value)) return value;
  if (schema.items?.properties || schema.items?.anyOf?.[0].properties) {
    fail(place, `is a list of tables; write [[${place.key}]] with two brackets`);
  }
  const [valueSchema] = Object.values<TSchema>(schema.patternProperties ?? {});
  if (valueSchema) {
    const entries = Object.entries(value);
    return Object.fromEntries(
      entries.map(([name, item]) => [name, resolveValue(valueSchema, item, below(place, name))]),
    );
  }
  const table = chooseTable(schema.anyOf ?? [schema], value, place);
  return table ? resolveTable(table, value, place) : value;
}

/** Besides its type, a schema may have `problem(value)`, which returns what is wrong with a value, if anything. */
export function resolveValue(schema: TSchema, value: unknown, place: Place): unknown {
  const expanded = expand(schema, value, place);
  if (!Check(schema, expanded)) fail(place, `must be ${expectation(schema)}`);
  const problem: string | undefined = schema.problem?.(expanded);
  return problem ? fail(place, problem) : expanded;
}
