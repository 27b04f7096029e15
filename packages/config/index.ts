/** jwebmail.toml: its schema, one file per section, and its reader. */
export * from "./schema.ts";
