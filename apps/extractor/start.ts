/** Everything that is checked before `ready`. */
import { readdirSync } from "node:fs";
import { CommandError, codeOf, EXIT_TEMPORARY, messageOf } from "#command-line";
import { Maildir, type Workspace } from "#maildir";

/** What a Maildir can hold even when a backup has dropped its empty directories. */
const MAILDIR_ENTRY = /^(cur|new|tmp|jwebmail|maildirsize|subscriptions|dovecot-uidlist|lost\+found)$/;

export function openMaildir(path: string): Maildir {
  try {
    const maildir = new Maildir(path);
    const entries = readdirSync(path).filter((entry) => !entry.startsWith("."));
    if (entries.length > 0 && !entries.some((entry) => MAILDIR_ENTRY.test(entry)) && maildir.folders().length === 1) {
      throw new CommandError(`${path} is no Maildir; name the directory that holds cur, new and tmp`);
    }
    return maildir;
  } catch (error) {
    if (error instanceof CommandError) throw error;
    const code = codeOf(error);
    if (code === "ENOENT" || code === "ENOTDIR" || code === "ELOOP" || code === "ENAMETOOLONG") {
      throw new CommandError(`there is no Maildir at ${path}; create it, or correct MAILDIR`);
    }
    if (code === "EACCES") {
      throw new CommandError(`uid ${process.getuid?.()} may not read ${path}; check its permissions and OS_USER`);
    }
    throw new CommandError(`cannot open ${path}: ${messageOf(error)}; try again`, EXIT_TEMPORARY);
  }
}

export function nameEncodingFrom(setting: string | undefined): Workspace["nameEncoding"] {
  const encoding = setting?.toLowerCase() || undefined;
  if (encoding === undefined || encoding === "utf-7" || encoding === "utf-8") return encoding;
  throw new CommandError(`JWEBMAIL_FOLDER_ENCODING is "${setting}"; set it to utf-7 or utf-8, or leave it unset`);
}
