// Imports follow trust. The bundler's own graph shows what each program really holds.
import { readdirSync } from "node:fs";
import { build } from "esbuild";
import { expect, test } from "vitest";

async function importGraph(entryPoints) {
  const { metafile } = await build({
    entryPoints,
    bundle: true,
    platform: "node",
    format: "esm",
    packages: "external",
    outdir: "unused",
    write: false,
    metafile: true,
  });
  return metafile.inputs;
}

const homeOf = (path) => path.split("/").slice(0, 2).join("/");
const packageEntries = readdirSync("packages").map((name) => `packages/${name}/index.ts`);

test("the web app holds no Maildir, index or privilege code", async () => {
  const homes = new Set(Object.keys(await importGraph(["apps/web/app.ts"])).map(homeOf));
  const mailSide = ["maildir", "mail-index", "mime", "privileges", "users-file", "password-hash", "second-factor"];
  expect(readdirSync("packages")).toEqual(expect.arrayContaining(mailSide));
  expect(homes).toContain("packages/backend");
  expect(mailSide.filter((name) => homes.has(`packages/${name}`))).toEqual([]);
  expect([...homes].filter((home) => home.startsWith("apps/"))).toEqual(["apps/web"]);
});

test("the extractor holds no network client", async () => {
  const graph = await importGraph(["apps/extractor/main.ts"]);
  const imported = Object.values(graph).flatMap(({ imports }) => imports.map(({ path }) => path));
  expect(imported).toContain("node:fs");
  expect(imported.filter((path) => /^node:(https?|http2|tls|dns|dgram)\b/.test(path))).toEqual([]);
});

test("packages import no app, and each other only by their entry points", async () => {
  const edges = Object.entries(await importGraph(packageEntries)).flatMap(([from, { imports }]) =>
    imports.filter(({ path, external }) => !external && homeOf(path) !== homeOf(from)).map(({ path }) => [from, path]),
  );
  expect(edges.length).toBeGreaterThan(10);
  expect(edges.filter(([, to]) => !packageEntries.includes(to))).toEqual([]);
});
