import { existsSync, statSync } from "node:fs";
import { userInfo } from "node:os";
import { join, resolve } from "node:path";
import { CommandError } from "#command-line";
import { findAccount, hasRoot } from "#privileges";
import { literalMaildir } from "../maildir-template.ts";
import { serveLocally } from "./local-server.ts";

/** The owner's account name, because sendmail knows it as a sender. */
function ownerName(maildir: string): string {
  try {
    return (hasRoot() ? findAccount(statSync(maildir).uid) : userInfo())?.username ?? "me";
  } catch {
    return "me"; // a uid without a name
  }
}

export async function serveMaildir(directory: string, listenOn: string | undefined): Promise<void> {
  const maildir = resolve(directory);
  if (!["cur", "new"].some((part) => existsSync(join(maildir, part)))) {
    throw new CommandError(
      `${maildir} is no Maildir that this account can read; name the folder that holds cur and new`,
    );
  }
  const logins = [process.env.JWEBMAIL_LOGIN || ownerName(maildir)];
  await serveLocally({ listenOn, prepare: async () => ({ maildir: literalMaildir(maildir), logins }) });
}
