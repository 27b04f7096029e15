/** Addresses as people type and paste them, which is looser than a header's grammar (RFC 5322 3.4). */
export * from "./address.ts";
export * from "./list.ts";
export * from "./mailto.ts";
