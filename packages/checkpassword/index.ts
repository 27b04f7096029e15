/** The checkpassword interface, and our own authenticator. The gate runs the latter in its own process. */
export * from "./descriptor.ts";
export * from "./identify.ts";
export * from "./invocation.ts";
export * from "./next-program.ts";
