/** The web app's account must be unable to read mail. Its config does not say where that lies, so this looks around. */
import { accessSync, constants, existsSync, opendirSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Config } from "#config";
import { readTextFile } from "#text-file";
import { shellLine } from "../shell-words.ts";
import type { Report } from "./report.ts";

const USUAL_PLACES = [
  "/home/%n/Maildir",
  ...["/var/vmail", "/srv/vmail", "/var/mail/vhosts", "/home/vmail", "/home/vpopmail/domains"].flatMap((root) => [
    `${root}/%d/%n`,
    `${root}/%d/%n/Maildir`,
  ]),
];
const MAX_FOLDERS_PER_PLACE = 10_000;
const FILES_TRIED = 10;

function orNothing<Item>(read: () => Item[]): Item[] {
  try {
    return read();
  } catch {
    return [];
  }
}

/** The paths that a MAILDIR with placeholders can stand for. */
function expand(template: string): string[] {
  let paths = ["/"];
  for (const level of template.split("/")) {
    const namesIn = (path: string): string[] => (/%[und]/.test(level) ? orNothing(() => readdirSync(path)) : [level]);
    paths = paths.flatMap((path) => namesIn(path).map((name) => join(path, name))).slice(0, MAX_FOLDERS_PER_PLACE);
  }
  return paths;
}

/** Every path in the config, the units and the users file beside it. Those that are no Maildirs fall out later. */
function pathsMentioned(configFile: string): string[] {
  const folder = dirname(configFile);
  const units = orNothing(() => readdirSync(join(folder, "systemd"))).map((unit) => join(folder, "systemd", unit));
  const texts = [configFile, join(folder, "users"), ...units].flatMap((file) => orNothing(() => [readTextFile(file)]));
  const words = texts.flatMap((text) => text.replaceAll("%%", "%").match(/(?<=")\/[^"\n]+|(?<=[\s:])\/[^\s:]+/g) ?? []);
  return words.flatMap((word) => [word, `${word}/Maildir`]);
}

export function findMaildirs(configFile: string, named: string | undefined): string[] {
  const templates = new Set([...(named ? [named] : []), ...pathsMentioned(configFile), ...USUAL_PLACES]);
  return [...new Set([...templates].flatMap(expand))].filter((path) => existsSync(join(path, "cur")));
}

function canReadMailIn(directory: string): boolean {
  const listing = opendirSync(directory);
  try {
    const names = Array.from({ length: FILES_TRIED }, () => listing.readSync()?.name).filter(
      (name) => name !== undefined,
    );
    const isReadable = (name: string): boolean =>
      orNothing(() => [accessSync(join(directory, name), constants.R_OK)]).length > 0;
    return names.some(isReadable);
  } finally {
    listing.closeSync();
  }
}

export function checkMailIsOutOfReach(report: Report, maildirs: string[], { backend }: Config): void {
  const subject = "mail access";
  const open = maildirs.filter((maildir) =>
    ["cur", "new"].some((part) => orNothing(() => [canReadMailIn(join(maildir, part))])[0]),
  );
  const [first] = open;
  if (first) {
    const more = open.length > 1 ? ` and ${open.length - 1} more` : "";
    const remedy = `run the web app under an account that owns no mail, and close each Maildir: ${shellLine(["chmod", "700", first])}`;
    report.warn(subject, `the web account can read the mail in ${first}${more}`, remedy);
  } else {
    report.ok(subject, `this account can read none of the Maildirs found on this machine (${maildirs.length})`);
  }
  if (backend.some(({ type }) => type === "command")) {
    const remedy = "unless the command leads to another machine, use a back end of type tls or socket";
    report.warn(subject, "a back end of type command lets the web account run the authenticator", remedy);
  }
}
