// A message while it is being written: all that the form holds. The web tier keeps none of it between requests.
import { randomUUID } from "node:crypto";
import { type Static, type TSchema, Type } from "@sinclair/typebox";
import { Value } from "@sinclair/typebox/value";
import { MessageRef } from "#protocol";
import { PageError } from "../page-error.ts";

export const MAX_TEXT_BYTES = 4_000_000;
export const MAX_SUBJECT_LENGTH = 900;
export const MAX_ADDRESS_FIELD_LENGTH = 30_000;
export const MAX_FILES = 100;
export const MAX_FILENAME_LENGTH = 255;

export const ADDRESS_FIELDS = ["to", "cc", "bcc", "back_to"] as const;
export type AddressField = (typeof ADDRESS_FIELDS)[number];

export const Id = Type.String({ pattern: "^[A-Za-z0-9_-]{16,64}$" });

export const LetterFile = Type.Object({
  /** Names its bytes among the staged ones, and its part in a draft. */
  id: Id,
  name: Type.String({ maxLength: MAX_FILENAME_LENGTH }),
  type: Type.String({ maxLength: 300 }),
  size: Type.Integer({ minimum: 0 }),
  /** A picture in the rich text. */
  inline: Type.Optional(Type.Boolean()),
  /** The part of another message that it was taken from. */
  source: Type.Optional(Type.Object({ ...MessageRef.properties, path: Type.String({ maxLength: 500 }) })),
});
export type LetterFile = Static<typeof LetterFile>;

/** The message that is answered or passed on, and the flag that it gets for it. */
export const Origin = Type.Object({
  ...MessageRef.properties,
  flag: Type.Union([Type.Literal("R"), Type.Literal("P")]),
});
export type Origin = Static<typeof Origin>;

export interface Letter extends Record<AddressField, string> {
  /** Stays the same through every saved copy. */
  id: string;
  /** Different each time the form is shown, so that a form which arrives twice is known. */
  token: string;
  from: string;
  subject: string;
  body: string;
  /** Empty for plain text. */
  html: string;
  inReplyTo: string;
  references: string[];
  files: LetterFile[];
  origin?: Origin;
  draft?: MessageRef;
}

export type Fields = Record<string, string | string[] | undefined>;

export function contentIdOf(file: Pick<LetterFile, "id">): string {
  return `${file.id}@jwebmail`;
}

/** JSON from one of our own hidden fields. */
export function decodeField<Schema extends TSchema>(schema: Schema, name: string, json: string): Static<Schema> {
  try {
    return Value.Parse(["Clean", "Assert"], schema, JSON.parse(json)) as Static<Schema>;
  } catch {
    throw new PageError(400, "error.bad_parameter", { name });
  }
}

export function valuesOf(fields: Fields, name: string): string[] {
  return [fields[name] ?? []].flat();
}

/** From the fields of the form, or the parameters of a link to it. */
export function letterFrom(fields: Fields): Letter {
  const text = (name: string): string => (valuesOf(fields, name)[0] ?? "").replace(/\r\n?/g, "\n");
  const list = (name: string): string => valuesOf(fields, name).join(", ");
  const id = (name: string): string => (Value.Check(Id, text(name)) ? text(name) : randomUUID());
  const kept = valuesOf(fields, "kept").map((json) => decodeField(LetterFile, "kept", json));
  return {
    id: id("letter"),
    token: id("token"),
    from: text("from"),
    to: list("to"),
    cc: list("cc"),
    bcc: list("bcc"),
    back_to: list("back_to"),
    subject: text("subject"),
    body: text("body"),
    html: text("html"),
    inReplyTo: text("in_reply_to"),
    references: text("references").split(/\s+/).filter(Boolean),
    // Once each, or a small form could have one carried file written into its answer thousands of times.
    files: [...new Map(kept.map((file) => [file.id, file])).values()],
    ...(text("origin") && { origin: decodeField(Origin, "origin", text("origin")) }),
    ...(text("saved") && { draft: decodeField(MessageRef, "saved", text("saved")) }),
  };
}

export function bytesOf(files: Pick<LetterFile, "size">[]): number {
  return files.reduce((sum, { size }) => sum + size, 0);
}
