import { lstatSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { CommandError, codeOf, messageOf } from "#command-line";

export interface SetupFile {
  /** Below the set-up's folder. */
  name: string;
  /** Undefined for a file that is there already. */
  content: string | undefined;
  mode: number;
}

export const PUBLIC = 0o644;
export const PRIVATE = 0o600;

/** A link counts, even a dangling one. */
function isTaken(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

export function writeMissing(folder: string, files: SetupFile[]): { written: string[]; kept: string[] } {
  const written: string[] = [];
  const kept: string[] = [];
  // The web app's account must be able to enter the folders, whatever the admin's own mask is.
  process.umask(0o022);
  try {
    for (const { name, content, mode } of files) {
      const path = join(folder, name);
      if (content === undefined || isTaken(path)) {
        kept.push(name);
        continue;
      }
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, content, { mode, flag: "wx" });
      written.push(name);
    }
  } catch (error) {
    throw new CommandError(
      `cannot write into ${folder} (${codeOf(error) ?? messageOf(error)}); run this as root, or name another folder`,
    );
  }
  if (written.length > 0) return { written, kept };
  throw new CommandError(`${folder} has a whole set-up, and init never overwrites; edit it, or name another folder`);
}
