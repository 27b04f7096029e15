import { existsSync, readdirSync } from "node:fs";
import { build } from "esbuild";

/**
 * Bundles each apps/NAME/main.ts into dist/NAME.cjs. One file per program lets the mail side load all its code
 * before it gives up the right to read it; CommonJS starts sooner than an ES module.
 */
export async function buildPrograms(): Promise<void> {
  const programs = readdirSync("apps").filter((name) => existsSync(`apps/${name}/main.ts`));
  await build({
    entryPoints: programs.map((name) => ({ in: `apps/${name}/main.ts`, out: name })),
    outdir: "dist",
    outExtension: { ".js": ".cjs" },
    bundle: true,
    platform: "node",
    target: "node20",
    format: "cjs",
    minifyWhitespace: true,
    external: ["@photostructure/sqlite"],
    define: { "import.meta.dirname": "__dirname" },
    banner: { js: "#!/usr/bin/env node" },
    logLevel: "warning",
  });
}
