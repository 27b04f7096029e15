import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { build } from "esbuild";
import { buildIcons } from "./build-icons.ts";

const OUT = "dist/public";
const COMPRESSIBLE = new Set([".css", ".js", ".svg"]);

function filesIn(directory: string): string[] {
  return readdirSync(directory, { withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.name.endsWith(".test.ts"))
    .map((entry) => join(directory, entry.name));
}

/**
 * Every file directly in public/styles, public/scripts or public/icons becomes an asset with a hash in its name;
 * subfolders hold what those import. dist/assets.json maps plain names (`app.css`) to hashed ones.
 */
export async function buildAssets(): Promise<void> {
  rmSync(OUT, { recursive: true, force: true });
  mkdirSync(OUT, { recursive: true });
  const { metafile } = await build({
    entryPoints: ["public/styles", "public/scripts", "public/icons"].flatMap(filesIn),
    outdir: OUT,
    entryNames: "[name]-[hash]",
    chunkNames: "[name]-[hash]",
    bundle: true,
    splitting: true,
    format: "esm",
    minify: true,
    target: ["chrome111", "firefox115", "safari16.4"],
    loader: { ".svg": "copy", ".png": "copy" },
    metafile: true,
    logLevel: "warning",
  });
  const hashedNames: Record<string, string> = {};
  for (const path of Object.keys(metafile.outputs)) {
    hashedNames[basename(path).replace(/-\w{8}(\.\w+)$/, "$1")] = basename(path);
    if (!COMPRESSIBLE.has(extname(path))) continue;
    const content = readFileSync(path);
    writeFileSync(`${path}.gz`, gzipSync(content, { level: 9 }));
    writeFileSync(`${path}.br`, brotliCompressSync(content));
  }
  writeFileSync("dist/assets.json", JSON.stringify(hashedNames));
  buildIcons();
}
