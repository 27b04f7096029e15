import { readFileSync } from "node:fs";
import { join } from "node:path";
import fastifyStatic from "@fastify/static";
import type { FastifyInstance } from "fastify";
import { packageRoot } from "#installation";

/** The URL of an asset, by its name without the hash: `app.css`. */
export type AssetUrl = (name: string) => string;

export async function registerAssets(app: FastifyInstance, basePath: string): Promise<AssetUrl> {
  const hashedNames: Record<string, string> = JSON.parse(readFileSync(join(packageRoot, "dist/assets.json"), "utf8"));
  await app.register(fastifyStatic, {
    root: join(packageRoot, "dist/public"),
    prefix: "/assets/",
    index: false,
    preCompressed: true,
    immutable: true,
    maxAge: "365d",
  });
  return (name) => {
    const hashed = hashedNames[name];
    if (!hashed) throw new Error(`there is no asset ${name}`);
    return `${basePath}/assets/${hashed}`;
  };
}

/** Gives an icon's markup by its name. */
export function loadIcons(): (name: string) => string {
  const { icons }: { icons: Record<string, string> } = JSON.parse(
    readFileSync(join(packageRoot, "dist/icons.json"), "utf8"),
  );
  return (name) => {
    const icon = icons[name];
    if (!icon) throw new Error(`there is no icon ${name}`);
    return icon;
  };
}
