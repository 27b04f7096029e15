import { CommandError, runProgram } from "#command-line";
import { compileForFewRequests, keepHeapTight } from "#engine-tuning";
import { MailIndex } from "#mail-index";
import { expandPath, indexDirectory, type Workspace } from "#maildir";
import { giveUpRoot } from "#privileges";
import { frame } from "#protocol";
import { openAccount } from "./account.ts";
import { changingHandlers } from "./changing.ts";
import { keepHouse } from "./housekeeping.ts";
import { pageHandlers } from "./pages.ts";
import { readingHandlers } from "./reading.ts";
import type { Handlers } from "./requests.ts";
import { serve } from "./serve.ts";
import { nameEncodingFrom, openMaildir } from "./start.ts";

const name = "jwebmail-extractor";
const usage = `usage: ${name} MAILDIR OS_USER MAIL_USER

Serves one Maildir as JSON-RPC on standard input and output (docs/protocol.md).

  MAILDIR    the Maildir's path; %u stands for MAIL_USER, %n and %d for its local part
             and domain, %h for $HOME, %% for %
  OS_USER    the account to become; with "-", root becomes the Maildir's owner and
             anyone else stays as they are
  MAIL_USER  the login

Environment:
  JWEBMAIL_CACHE_DIR        a folder for the index, with the same placeholders
                            (default: jwebmail/ in the Maildir)
  JWEBMAIL_FOLDER_ENCODING  utf-7 or utf-8, for the names of new folders
                            (default: like the existing names, else utf-7)

Exit status: 0 at the end of input, 100 for a permanent fault, 111 for a temporary one.`;

async function main(args: string[]): Promise<void> {
  const [template, osUser, login] = args;
  if (args.length !== 3 || !template || !osUser || login === undefined) {
    throw new CommandError("expected MAILDIR OS_USER MAIL_USER; see --help");
  }
  const { JWEBMAIL_CACHE_DIR, JWEBMAIL_FOLDER_ENCODING } = process.env;
  const path = expandPath(template, login);
  const cacheFolder = JWEBMAIL_CACHE_DIR ? expandPath(JWEBMAIL_CACHE_DIR, login) : undefined;
  const nameEncoding = nameEncodingFrom(JWEBMAIL_FOLDER_ENCODING);

  // All code is loaded by now, SQLite included: the owner of the mail may be unable to read it.
  giveUpRoot(osUser, path);

  const log = (line: string): void => console.error(`${name}: ${login}: ${line}`.replace(/\p{Control}/gu, " "));
  const maildir = openMaildir(path);
  const index = new MailIndex(maildir, { directory: () => indexDirectory(maildir, cacheFolder), log });
  const workspace: Workspace = {
    maildir,
    nameEncoding,
    hint: index.hint,
    onChanges: (changes) => index.applied(changes),
    onFolderRenamed: (from, to) => index.folderRenamed(from, to),
    warn: log,
  };
  const account = openAccount({ maildir: path, login });
  const handlers: Handlers = {
    ...readingHandlers(maildir, index),
    ...pageHandlers(maildir, index, () => process.stdout.write(frame({ method: "changed", params: {} }))),
    ...changingHandlers(workspace),
    ...account.handlers,
  };

  // Nobody is left to answer, and no change is the worse for being cut off.
  process.stdout.on("error", () => process.exit(0));
  process.stderr.on("error", () => {});
  account.announceReady();
  compileForFewRequests();
  keepHeapTight();
  keepHouse(workspace);
  await serve({ handlers, admit: (method) => account.admit(method), log }, process.stdin, process.stdout);
  await index.close();
  process.exit(0);
}

runProgram({ name, usage }, main);
