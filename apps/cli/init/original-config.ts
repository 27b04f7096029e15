/** jwebmail.conf, the INI file of the Perl JWebmail. */
import { readFileSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { CommandError, codeOf } from "#command-line";
import { decodeText, unicodeEncodingOf } from "#text-file";

const MAX_INI_BYTES = 1024 * 1024;

export interface Original {
  adminContact?: string;
  language?: string;
  mailUser?: string;
  /** The folder that holds a Maildir for each user. */
  mailRoot?: string;
  qmailHome?: string;
  sendmail?: string;
  usesCram?: boolean;
  notes: string[];
}

function readIni(file: string): Buffer {
  try {
    if (statSync(file).size <= MAX_INI_BYTES) return readFileSync(file);
  } catch (error) {
    throw new CommandError(`${file}: cannot be read (${codeOf(error)}); name the Perl version's jwebmail.conf`);
  }
  throw new CommandError(`${file}: is larger than ${MAX_INI_BYTES} bytes; name the Perl version's jwebmail.conf`);
}

/** Keys are `[section] name`, or `name` above the first section. */
function parseIni(text: string, file: string): Map<string, string> {
  const values = new Map<string, string>();
  let section = "";
  for (const [at, raw] of text.split("\n").entries()) {
    const line = raw.replace(/(^|\s)[;#].*/, "").trim();
    const equals = line.indexOf("=");
    if (/^\[.*\]$/.test(line)) {
      section = `${line.replace(/\s/g, "").toLowerCase()} `;
    } else if (equals > 0 && !/\p{Control}/u.test(line.replaceAll("\t", " "))) {
      const value = line.slice(equals + 1).trim();
      values.set(section + line.slice(0, equals).trim().toLowerCase(), value.replace(/^(["'])(.*)\1$/, "$2"));
    } else if (line !== "") {
      throw new CommandError(`${file}:${at + 1}: is neither [section] nor key = value; mend or remove that line`);
    }
  }
  return values;
}

export function readOriginal(file: string): Original {
  const bytes = readIni(file);
  const values = parseIni(decodeText(bytes), file);
  if (values.size === 0) throw new CommandError(`${file}: holds no keys; name the Perl version's jwebmail.conf`);
  function take(key: string): string | undefined {
    const value = values.get(key);
    values.delete(key);
    return value || undefined;
  }
  function takePath(key: string): string | undefined {
    const path = take(key);
    return path && resolve(dirname(file), path);
  }

  const secure = take("[session] secure")?.toLowerCase() ?? "none";
  if (!["none", "s3d", "cram"].includes(secure)) {
    throw new CommandError(`${file}: [session] secure is "${secure}"; set it to none, s3d or cram`);
  }
  const original = {
    adminContact: take("[defaults] scriptadmin"),
    language: take("[i18n] default_language")?.toLowerCase(),
    mailUser: take("[model::read::driver] user"),
    mailRoot: takePath("[model::read::driver] maildir"),
    qmailHome: takePath("[model::read::driver] qmail_dir"),
    sendmail: take("[model::write] sendmail"),
    usesCram: secure === "cram",
  };
  const notes = [
    !unicodeEncodingOf(bytes) && `${file} is not Unicode and was read as windows-1252; check any accented letters.`,
    take("secret") && "The old secret was replaced by a fresh one; everyone logs in once more.",
    secure === "none" && "Sessions now use mode s3d: the password no longer sits in the cookie.",
    values.size > 0 && `These keys of ${file} have no counterpart: ${[...values.keys()].join(", ")}.`,
  ];
  return { ...original, notes: notes.filter((note) => typeof note === "string") };
}
