// docs/configuration.md lists the keys as the schema describes them. After a change: npx vitest run packages/config -u
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "#installation";
import { Config } from "./index.ts";

const MANUAL = join(packageRoot, "docs/configuration.md");
const HEADING = "\n## Keys\n";

function valuesOf(key) {
  if (key.role) return key.role;
  if (key.const) return `\`"${key.const}"\``;
  if (key.anyOf) return key.anyOf.map(valuesOf).join(", ");
  if (key.items) return `list of ${valuesOf(key.items)}`;
  const kind = { string: "text", object: "table" }[key.type] ?? key.type;
  const lowest = key.exclusiveMinimum === undefined ? key.minimum : `> ${key.exclusiveMinimum}`;
  return lowest === undefined ? kind : `${kind}, ${lowest}${key.maximum ? ` to ${key.maximum}` : " and up"}`;
}

function tableOf(title, keys, required = []) {
  const rows = keys.map(([name, key]) => {
    expect(key.description, `${title} ${name}`).toBeTruthy();
    const absent = required.includes(name) ? "required" : "none";
    const usual = key.default === undefined ? absent : `\`${JSON.stringify(key.default)}\``;
    return `| \`${name}\` | ${valuesOf(key)} | ${usual} | ${key.description.replaceAll("|", "\\|")} |\n`;
  });
  return `\n### ${title}\n\n| Key | Value | Default | Meaning |\n|---|---|---|---|\n${rows.join("")}`;
}

function sectionOf(name, schema) {
  if (!schema.items) {
    const keys = Object.entries(schema.properties);
    const inner = keys.filter(([, key]) => key.properties);
    const own = tableOf(
      `\`[${name}]\``,
      keys.filter((key) => !inner.includes(key)),
      schema.required,
    );
    return own + inner.map(([below, table]) => sectionOf(`${name}.${below}`, table)).join("");
  }
  const kinds = schema.items.anyOf;
  const isShared = ([key]) => key !== "type" && kinds.every(({ properties }) => key in properties);
  const tables = kinds.map(({ properties, required }) => {
    const keys = Object.entries(properties).filter((key) => !isShared(key));
    return tableOf(`\`[[${name}]]\` of type ${properties.type.const}`, keys, required);
  });
  return tableOf(`\`[[${name}]]\` of any type`, Object.entries(kinds[0].properties).filter(isShared)) + tables.join("");
}

test("the manual lists every key", async () => {
  const [introduction] = readFileSync(MANUAL, "utf8").split(HEADING);
  const sections = Object.entries(Config.properties).map(([name, schema]) => sectionOf(name, schema));
  await expect(introduction + HEADING + sections.join("")).toMatchFileSnapshot(MANUAL);
});
