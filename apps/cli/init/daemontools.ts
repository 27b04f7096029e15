import { shellLine } from "../shell-words.ts";
import type { SetupFile } from "./folder.ts";
import type { Service } from "./services.ts";

export function runScript({ name, account, environment, command }: Service): SetupFile {
  const variables = Object.entries(environment).map(
    ([variable, value]) => `export ${variable}=${shellLine([value])}\n`,
  );
  const asAccount = account === "root" ? [] : ["setuidgid", account];
  const content = `#!/bin/sh\nexec 2>&1\n${variables.join("")}exec ${shellLine([...asAccount, ...command])}\n`;
  return { name: `daemontools/${name}/run`, content, mode: 0o755 };
}
