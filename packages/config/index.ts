/** jwebmail.toml: its schema, one file per section, and its reader. */
export * from "./listen-address.ts";
export * from "./load.ts";
export { ConfigError } from "./problem.ts";
export * from "./schema.ts";
export type { BackendConfig } from "./sections/backend.ts";
