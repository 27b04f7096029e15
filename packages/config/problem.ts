import type { TSchema } from "@sinclair/typebox";
import { CommandError } from "#command-line";

/** A config that cannot be used. Its message names the file, the key and the remedy, and never quotes a secret. */
export class ConfigError extends CommandError {}

/** Where in which config a value stands. */
export interface Place {
  /** What messages call the config. */
  source: string;
  /** Where relative paths start. */
  directory: string;
  key: string;
  onSecretFile?: (path: string) => void;
}

export function fail({ source, key }: Place, problem: string): never {
  throw new ConfigError(`${source}: ${key || "the config"} ${problem}`);
}

export function below(place: Place, name: string | number): Place {
  if (typeof name === "number") return { ...place, key: `${place.key}[${name + 1}]` };
  return { ...place, key: place.key ? `${place.key}.${name}` : name };
}

function range({ minimum, exclusiveMinimum, maximum }: TSchema): string {
  if (exclusiveMinimum !== undefined) return ` above ${exclusiveMinimum}${maximum ? ` and up to ${maximum}` : ""}`;
  if (minimum === undefined) return maximum === undefined ? "" : ` of at most ${maximum}`;
  return maximum === undefined ? ` of at least ${minimum}` : ` from ${minimum} to ${maximum}`;
}

/** What to write, in an admin's words. A schema's `expected` overrides it. */
export function expectation(schema: TSchema): string {
  if (schema.expected) return schema.expected;
  if (schema.const !== undefined) return JSON.stringify(schema.const);
  if (schema.anyOf) return [...new Set(schema.anyOf.map(expectation))].join(" or ");
  if (schema.role === "command") return 'a list of a program and its arguments, as in ["/path/to/program", "argument"]';
  switch (schema.type) {
    case "boolean":
      return "true or false, without quotes";
    case "integer":
      return `a whole number${range(schema)}, without quotes`;
    case "number":
      return `a number${range(schema)}, without quotes`;
    case "array":
      return `a list in [ ]${schema.minItems ? ` of at least ${schema.minItems}` : ""}, each ${expectation(schema.items)}`;
    case "object":
      return "a table";
    default:
      return [
        "text in quotes",
        schema.minLength ? ` of at least ${schema.minLength} characters` : "",
        schema.pattern ? ` that matches ${schema.pattern}` : "",
      ].join("");
  }
}

function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, at) => at);
  for (const [line, letter] of [...from].entries()) {
    const next = [line + 1];
    for (let at = 0; at < to.length; at++) {
      const replaced = (row[at] ?? 0) + (letter === to[at] ? 0 : 1);
      next.push(Math.min(replaced, (row[at + 1] ?? 0) + 1, (next[at] ?? 0) + 1));
    }
    row = next;
  }
  return row.at(-1) ?? 0;
}

export function remedyForUnknown(name: string, known: string[]): string {
  const meant = known.find((candidate) => editDistance(name.toLowerCase(), candidate) <= 2);
  return meant ? `did you mean ${meant}?` : `remove it, or move it to its table. Known here: ${known.join(", ")}`;
}
