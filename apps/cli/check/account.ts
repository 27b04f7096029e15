import { accessSync, constants } from "node:fs";
import type { UserInfo } from "node:os";
import { CommandError } from "#command-line";
import { programCommand } from "#installation";
import { findAccount, hasRoot } from "#privileges";
import type { Report } from "./report.ts";

const USUAL_ACCOUNT = "jwebmail";

/** Node has initgroups wherever it has setuid; its types lack it. */
const posix = process as Required<NodeJS.Process> & { initgroups(user: string, group: number): void };

/** With all of the account's groups, as a service has them: one of those may be what opens the mail. */
function logInAs({ username, uid, gid, homedir }: UserInfo<string>): void {
  posix.initgroups(username, gid);
  posix.setgid(gid);
  posix.setuid(uid);
  process.chdir("/");
  process.env.HOME = homedir;
  delete process.env.XDG_STATE_HOME;
}

function checkInstallation(report: Report): void {
  for (const path of programCommand("cli")) {
    try {
      accessSync(path, constants.R_OK);
    } catch {
      report.fail("account", `it cannot read ${path}`, "install Node and JWebmail outside of home folders");
    }
  }
}

export function becomeWebAccount(report: Report, named: string | undefined): void {
  const account = hasRoot() ? findAccount(named ?? USUAL_ACCOUNT) : undefined;
  if (account && account.uid !== 0) {
    logInAs(account);
    report.ok("account", `checking as ${account.username}`);
    checkInstallation(report);
  } else if (!hasRoot()) {
    report.ok("account", `checking with your own rights (uid ${posix.getuid()})`);
  } else if (named && !account) {
    throw new CommandError(`there is no account "${named}"; add it: useradd --system ${named}`);
  } else {
    report.warn("account", "checking as root, who can read everything", "name the web app's account with --account");
  }
}
