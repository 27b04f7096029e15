import { readFileSync, writeFileSync } from "node:fs";

const LUCIDE = "node_modules/lucide-static";

function inlineSvg(path: string, className: string): string {
  const svg = readFileSync(path, "utf8");
  const shapes = svg.slice(svg.indexOf(">", svg.indexOf("<svg")) + 1, svg.lastIndexOf("</svg>"));
  const [viewBox] = /viewBox="[^"]*"/.exec(svg) ?? [];
  const compact = shapes.replace(/\s*\n\s*/g, "").replaceAll(" />", "/>");
  return `<svg class="${className}" ${viewBox} aria-hidden="true">${compact}</svg>`;
}

/**
 * Gathers our logo and the Lucide icons that public/icons.json names in dist/icons.json. Pages hold them inline, since
 * a browser sets up a whole document for each SVG file before it draws.
 */
export function buildIcons(): void {
  const names: string[] = JSON.parse(readFileSync("public/icons.json", "utf8"));
  const icons = Object.fromEntries(names.map((name) => [name, inlineSvg(`${LUCIDE}/icons/${name}.svg`, "icon")]));
  icons.logo = inlineSvg("public/icons/logo.svg", "logo");
  writeFileSync("dist/icons.json", JSON.stringify({ license: readFileSync(`${LUCIDE}/LICENSE`, "utf8"), icons }));
}
