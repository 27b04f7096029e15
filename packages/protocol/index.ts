/**
 * What the web app and the mail side say to each other: JSON-RPC 2.0, one object per line (docs/protocol.md).
 * Each method is defined once, as schemas that both sides check. Later versions add, and never change, a field.
 */
export * from "./account-methods.ts";
export * from "./errors.ts";
export * from "./framing.ts";
export * from "./listing.ts";
export * from "./message.ts";
export * from "./methods.ts";
