import { chmodSync, existsSync, readdirSync } from "node:fs";
import { build } from "esbuild";

/** They pass their arguments on, and without `--` Node 20 would take an `--env-file` among them for its own. */
const WRAPPERS = ["pipeline", "sslclient", "sslserver"];

/**
 * Bundles each apps/NAME/main.ts into dist/NAME.cjs. One file per program lets the mail side load all its code
 * before it gives up the right to read it; CommonJS starts sooner than an ES module.
 */
export async function buildPrograms(): Promise<void> {
  const programs = readdirSync("apps").filter((name) => existsSync(`apps/${name}/main.ts`));
  await Promise.all(programs.map(buildProgram));
}

async function buildProgram(name: string): Promise<void> {
  const outfile = `dist/${name}.cjs`;
  await build({
    entryPoints: [`apps/${name}/main.ts`],
    outfile,
    bundle: true,
    platform: "node",
    target: "node20",
    format: "cjs",
    minifyWhitespace: true,
    external: ["@photostructure/sqlite"],
    define: { "import.meta.dirname": "__dirname" },
    banner: { js: WRAPPERS.includes(name) ? "#!/usr/bin/env -S node --" : "#!/usr/bin/env node" },
    logLevel: "warning",
  });
  chmodSync(outfile, 0o755);
}
