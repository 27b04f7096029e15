/** Where a user's Maildir and index lie. */
import { createHash } from "node:crypto";
import { lstatSync, mkdirSync } from "node:fs";
import { resolve } from "node:path";
import { CommandError } from "#command-line";
import { ownDirectory } from "./documents.ts";
import type { Maildir } from "./maildir.ts";

/** `%u` is the login, `%n` and `%d` its local part and domain, `%h` is $HOME and `%%` a percent sign. */
export function expandPath(template: string, login: string, home: string | undefined = process.env.HOME): string {
  const at = login.lastIndexOf("@");
  const pieces: Record<string, string> = {
    "%u": login,
    "%n": at < 0 ? login : login.slice(0, at),
    "%d": at < 0 ? "" : login.slice(at + 1),
  };
  const expanded = template.replace(/%.?/gs, (placeholder) => {
    if (placeholder === "%%") return "%";
    if (placeholder === "%h") {
      if (!home) throw new CommandError(`${template} has %h, but HOME is not set; spell the path out`);
      return home;
    }
    const piece = pieces[placeholder];
    if (piece === undefined) {
      throw new CommandError(`${template} has the unknown placeholder ${placeholder}; use %u, %n, %d, %h or %%`);
    }
    // An empty piece would shorten the path by a level, and so could lead to someone else's mail.
    if (/^$|^[.-]|[/\p{Control}]/u.test(piece)) {
      throw new CommandError(
        `the login ${JSON.stringify(login)} has nothing that can stand for ${placeholder} in a path`,
      );
    }
    return piece;
  });
  return resolve(expanded);
}

/**
 * The index's directory, made if it is missing: `jwebmail/` in the Maildir or, below the admin's cache folder, one
 * named after the Maildir's path, so that mailboxes which share that folder never share an index.
 */
export function indexDirectory(maildir: Maildir, cacheFolder?: string): string {
  if (!cacheFolder) return Buffer.from(ownDirectory(maildir), "latin1").toString();
  const directory = `${cacheFolder}/${createHash("sha256").update(maildir.path, "latin1").digest("hex").slice(0, 24)}`;
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  const stats = lstatSync(directory);
  if (!stats.isDirectory() || stats.uid !== process.geteuid?.()) throw new Error(`${directory} is someone else's`);
  return directory;
}
