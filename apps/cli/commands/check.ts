import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { parseArgs } from "node:util";
import { EXIT_PERMANENT } from "#command-line";
import { becomeWebAccount } from "../check/account.ts";
import { checkBackend, checkLogin } from "../check/backends.ts";
import { checkHttpsCertificate } from "../check/certificates.ts";
import { checkConfig, checkPermissions } from "../check/config.ts";
import { checkMailIsOutOfReach, findMaildirs } from "../check/mail-access.ts";
import { Report } from "../check/report.ts";
import { checkStore, checkSubmission, checkWebApp } from "../check/web-side.ts";
import { readPassword } from "../password-prompt.ts";

export const usage = `Usage: jwebmail check [--config FILE] [--login LOGIN] [--account USER] [--maildir MAILDIR]

Examines a set-up from the web app's side, and names a remedy for each fault. It sends no mail.

  --config FILE      default: jwebmail.toml, here or else in /etc/jwebmail
  --login LOGIN      also log in and count that user's mail. The password is asked for on the
                     terminal, or else read from the first line of standard input
  --account USER     the web app's account, which root becomes for the checks (default: jwebmail)
  --maildir MAILDIR  where else to look for mail that this account should be unable to read;
                     may have %u, %n and %d

Exit status: 0 if nothing failed, whatever the warnings; else 100.`;

const text = { type: "string" } as const;
const options = { config: text, login: text, account: text, maildir: text };

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options });
  const file = resolve(
    values.config ?? (existsSync("jwebmail.toml") ? "jwebmail.toml" : "/etc/jwebmail/jwebmail.toml"),
  );
  const attempt = values.login === undefined ? undefined : { login: values.login, password: await readPassword() };
  const report = new Report();

  // Root sees every Maildir; the account can then be tried on each.
  const maildirs = findMaildirs(file, values.maildir);
  becomeWebAccount(report, values.account);
  const config = checkConfig(report, file);
  if (config) {
    checkPermissions(report, file, config);
    checkHttpsCertificate(report, dirname(file));
    await checkStore(report, config);
    for (const backend of config.backend) await checkBackend(report, backend, config);
    await checkSubmission(report, config);
    await checkWebApp(report, config);
    checkMailIsOutOfReach(report, maildirs, config);
    if (attempt) await checkLogin(report, config, attempt);
  }
  console.log(`\n${report.summary}`);
  process.exit(report.hasFailed ? EXIT_PERMANENT : 0);
}
