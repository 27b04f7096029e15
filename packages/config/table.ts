/** The kinds of value that a section can ask for. `resolve.ts` gives each its meaning. */
import {
  type ArrayOptions,
  type SchemaOptions,
  type StringOptions,
  type TArray,
  type TObject,
  type TProperties,
  type TString,
  type TUnsafe,
  Type,
} from "@sinclair/typebox";

/** A TOML table that may be left out, and in which an unknown key is an error. */
export function Table<Keys extends TProperties>(keys: Keys): TObject<Keys> {
  return Type.Object(keys, { additionalProperties: false, default: {} });
}

/** A file or folder. A relative one starts at the config file's folder. */
export function Path(options: StringOptions = {}): TString {
  return Type.String({ ...options, role: "path" });
}

/** Written as text, `{ file = "PATH" }` or `{ env = "NAME" }`; the program sees the text. In a list, a line is an item. */
export function Secret(options: StringOptions = {}): TString {
  return Type.String({ ...options, role: "secret" });
}

/** A program and its arguments, run without a shell. A program named with a slash is a Path. */
export function Command(options: ArrayOptions = {}): TArray<TString> {
  return Type.Array(Type.String(), { minItems: 1, ...options, role: "command" });
}

/** One of a few words. */
export function Choice<const Word extends string>(words: Word[], options: SchemaOptions = {}): TUnsafe<Word> {
  const literals = words.map((word) => Type.Literal(word));
  return Type.Unsafe<Word>(Type.Union(literals, options));
}
