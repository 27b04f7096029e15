/** Where this copy of JWebmail lies, whether it runs from its bundles or, in tests, from source. */
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";

export type Program =
  "cli" | "checkpassword" | "demo-sendmail" | "extractor" | "gate" | "pipeline" | "sslclient" | "sslserver";

function findRoot(directory: string): string {
  const parent = dirname(directory);
  return existsSync(join(directory, "package.json")) || parent === directory ? directory : findRoot(parent);
}

export const packageRoot: string = findRoot(import.meta.dirname);

export function programPath(program: Program): string {
  return join(packageRoot, "dist", `${program}.cjs`);
}

/** The argument vector that starts a program under this very Node, whatever PATH holds. */
export function programCommand(program: Program): [string, string] {
  return [process.execPath, programPath(program)];
}
