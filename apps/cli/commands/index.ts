import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { CommandError, EXIT_TEMPORARY, messageOf } from "#command-line";
import { MailIndex, type Progress, removeIndex } from "#mail-index";
import { indexDirectory } from "#maildir";
import { giveUpRoot } from "#privileges";
import { openMaildir } from "../../extractor/start.ts";

export const usage = `Usage: jwebmail index MAILDIR [--rebuild] [--cache-dir DIR] [--user ACCOUNT] [--quiet]

Builds a Maildir's index, or brings it up to date, so that the first login finds it complete.
It is safe while the mailbox is in use, and an interrupted run is taken up where it stopped.

  --rebuild         Start from nothing.
  --cache-dir DIR   The extractor's JWEBMAIL_CACHE_DIR with its placeholders filled in.
                    Default: that variable, else jwebmail/ in the Maildir.
  --user ACCOUNT    The account that root becomes. Default: the Maildir's owner.
  --quiet           Print nothing but errors.`;

const OPTIONS = {
  rebuild: { type: "boolean" },
  "cache-dir": { type: "string" },
  user: { type: "string", default: "-" },
  quiet: { type: "boolean" },
} as const;

/** A terminal gets one line that is redrawn; a log gets a line now and then. */
function progressPrinter(): (progress: Progress) => void {
  const { isTTY } = process.stderr;
  let printedAt = -Infinity;
  return ({ done, total }) => {
    if (performance.now() - printedAt < (isTTY ? 200 : 5000)) return;
    printedAt = performance.now();
    const line = `${done} of ${total} messages (${Math.floor((100 * done) / total)}%)`;
    process.stderr.write(isTTY ? `${line}\x1b[K\r` : `${line}\n`);
  };
}

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  if (positionals.length !== 1 || !positionals[0]) throw new CommandError("index needs one MAILDIR; see --help");
  const path = resolve(positionals[0]);
  const cacheFolder = values["cache-dir"] ?? process.env.JWEBMAIL_CACHE_DIR;
  if (values["cache-dir"] === undefined && cacheFolder?.includes("%")) {
    throw new CommandError("JWEBMAIL_CACHE_DIR has placeholders; name this user's folder with --cache-dir");
  }

  // Files that root left behind would lock the extractor out.
  giveUpRoot(values.user, path);
  const maildir = openMaildir(path);
  const cannotWrite = (cause: string): CommandError =>
    new CommandError(`cannot write the index: ${cause}; check permissions and free space`, EXIT_TEMPORARY);
  let directory: string;
  try {
    directory = indexDirectory(maildir, cacheFolder && resolve(cacheFolder));
    if (values.rebuild) removeIndex(directory);
  } catch (error) {
    throw cannotWrite(messageOf(error));
  }

  let lastFault = "";
  const index = new MailIndex(maildir, { directory: () => directory, log: (line) => (lastFault = line) });
  const print = values.quiet ? undefined : progressPrinter();
  const started = performance.now();
  try {
    const total = await index.build((progress) => {
      if (!index.isLasting) throw cannotWrite(lastFault);
      if (progress.done < progress.total) print?.(progress);
    });
    const seconds = ((performance.now() - started) / 1000).toFixed(1);
    if (!values.quiet) console.log(`The index in ${directory} holds ${total} messages (${seconds} s).`);
  } finally {
    await index.close();
  }
}
