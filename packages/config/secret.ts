import { resolve } from "node:path";
import { codeOf, messageOf } from "#command-line";
import { readTextFile } from "#text-file";
import { fail, type Place } from "./problem.ts";

function readSecretFile(file: string, place: Place): string {
  // systemd hands a service its credentials in a folder that it names only at run time.
  const expanded = file.replace(/^\$CREDENTIALS_DIRECTORY(?=\/)/, (name) => process.env.CREDENTIALS_DIRECTORY ?? name);
  const path = resolve(place.directory, expanded);
  place.onSecretFile?.(path);
  try {
    return readTextFile(path);
  } catch (error) {
    const cause = codeOf(error) ?? messageOf(error);
    return fail(place, `names ${path}, which cannot be read (${cause}); create it and let this account read it`);
  }
}

/** The secrets that `{ file = … }` or `{ env = … }` stands for, one a line. Undefined for any other value. */
export function referencedSecrets(value: unknown, place: Place): string[] | undefined {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return undefined;
  const [[source, name] = [], ...more] = Object.entries(value);
  if (typeof name !== "string" || more.length > 0 || (source !== "file" && source !== "env")) {
    return fail(place, 'must be text in quotes, { file = "PATH" } or { env = "NAME" }');
  }
  const text = source === "file" ? readSecretFile(name, place) : (process.env[name] ?? "");
  const lines = text.split("\n").flatMap((line) => line.trim() || []);
  if (lines.length > 0) return lines;
  const origin = source === "file" ? `the file ${name}, which is empty` : `the variable ${name}, which is not set`;
  return fail(place, `names ${origin}; put the secret there`);
}
