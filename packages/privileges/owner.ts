import { lstatSync, readlinkSync, type Stats, statSync } from "node:fs";
import { isAbsolute } from "node:path";
import { CommandError, codeOf, EXIT_TEMPORARY } from "#command-line";

const MAX_LINKS = 40;

function namesIn(path: string): string[] {
  return path.split("/").filter((name) => name !== "");
}

/** Entering each folder, and checking that it is the one just seen, leaves no moment to swap it for a link. */
function walk(path: string): { target: Stats; links: Stats[] } {
  const links: Stats[] = [];
  const names = namesIn(path);
  if (isAbsolute(path)) process.chdir("/");
  for (;;) {
    const name = names.shift() ?? ".";
    const entry = lstatSync(name);
    if (entry.isSymbolicLink()) {
      if (links.push(entry) > MAX_LINKS) throw new CommandError(`${path} is a loop of symbolic links; mend them`);
      const destination = readlinkSync(name);
      if (isAbsolute(destination)) process.chdir("/");
      names.unshift(...namesIn(destination));
    } else if (names.length === 0) {
      return { target: entry, links };
    } else {
      // The trailing dot makes an automounter mount the folder first.
      statSync(`${name}/.`);
      const seen = lstatSync(name);
      process.chdir(name);
      const entered = statSync(".");
      if (entered.ino !== seen.ino || entered.dev !== seen.dev) {
        throw new CommandError(`${path} changed while it was being opened; try again`, EXIT_TEMPORARY);
      }
    }
  }
}

/**
 * Whose folder this is. A user who links ~/Maildir to someone else's must not become that person, so every link on
 * the way has to belong to root or to the owner.
 */
export function ownerOf(path: string): Stats {
  const start = process.cwd();
  try {
    const { target, links } = walk(path);
    const foreign = links.find((link) => link.uid !== 0 && link.uid !== target.uid);
    if (foreign) {
      throw new CommandError(
        `${path} leads through a link of uid ${foreign.uid} to mail of uid ${target.uid}; remove it`,
      );
    }
    return target;
  } catch (error) {
    if (codeOf(error) !== "ENOENT" && codeOf(error) !== "ENOTDIR") throw error;
    throw new CommandError(`there is no Maildir at ${path}; create it, or correct the path`);
  } finally {
    process.chdir(start);
  }
}
