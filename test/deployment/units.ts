import { readFileSync } from "node:fs";
import { join } from "node:path";

/** The words of a setting, by the rules of systemd.syntax(7). */
function wordsOf(value) {
  const words = value.match(/"(?:[^"\\]|\\.)*"|\S+/g) ?? [];
  return words.map((word) => word.replace(/^"(.*)"$/, "$1").replace(/\\(.)|%(%)/g, "$1$2"));
}

export function readUnit(folder, name) {
  const text = readFileSync(join(folder, "systemd", `${name}.service`), "utf8");
  const setting = (key) => [...text.matchAll(new RegExp(`^${key}=(.*)$`, "gm"))].flatMap(([, value]) => wordsOf(value));
  return {
    setting,
    command: setting("ExecStart").map((word) => word.replace(/\$(\$)/g, "$1")),
    env: Object.fromEntries(setting("Environment").map((pair) => pair.split(/=(.*)/s))),
  };
}
