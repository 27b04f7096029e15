// The library's single-algorithm builds, a quarter of the size of the whole, come without types.
declare module "hash-wasm/dist/bcrypt.umd.min.js" {
  const library: Pick<typeof import("hash-wasm"), "bcrypt" | "bcryptVerify">;
  export default library;
}

declare module "hash-wasm/dist/argon2.umd.min.js" {
  const library: Pick<typeof import("hash-wasm"), "argon2id" | "argon2Verify">;
  export default library;
}
