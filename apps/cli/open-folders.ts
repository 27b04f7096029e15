import { realpathSync, statSync } from "node:fs";
import { dirname } from "node:path";

/** Whether every account may pass through this folder and all above it. */
export function anyoneCanEnter(folder: string): boolean {
  const real = realpathSync(folder);
  return (statSync(real).mode & 0o001) !== 0 && (real === "/" || anyoneCanEnter(dirname(real)));
}
