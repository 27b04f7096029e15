import { mkdirSync, readFileSync, writeFileSync } from "node:fs";

const SPRITE = ".cache/sprite.svg";

function symbol(name: string): string {
  const svg = readFileSync(`node_modules/lucide-static/icons/${name}.svg`, "utf8");
  const shapes = svg.slice(svg.indexOf(">", svg.indexOf("<svg")) + 1, svg.lastIndexOf("</svg>"));
  return `<symbol id="${name}" viewBox="0 0 24 24">${shapes.replace(/\s*\n\s*/g, "")}</symbol>`;
}

/** Gathers the Lucide icons that public/sprite.json names into one file, and returns its path. */
export function buildSprite(): string {
  const names: string[] = JSON.parse(readFileSync("public/sprite.json", "utf8"));
  const license = readFileSync("node_modules/lucide-static/LICENSE", "utf8").replaceAll("--", "");
  const symbols = names.map(symbol).join("");
  mkdirSync(".cache", { recursive: true });
  writeFileSync(SPRITE, `<svg xmlns="http://www.w3.org/2000/svg"><!--\n${license}-->${symbols}</svg>`);
  return SPRITE;
}
