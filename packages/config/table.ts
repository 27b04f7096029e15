import { type TObject, type TProperties, Type } from "@sinclair/typebox";

/** A TOML table that may be left out, and in which an unknown key is an error. */
export function Table<Keys extends TProperties>(keys: Keys): TObject<Keys> {
  return Type.Object(keys, { additionalProperties: false, default: {} });
}
