import { join } from "node:path";
import { CommandError } from "#command-line";
import { programCommand } from "#installation";

export interface Preset {
  /** The gate's MAILDIR and AUTHENTICATOR. */
  maildir: string;
  authenticator: string[];
  /** Only qmail's is a default: it does no more than queue, which the web app's sandbox can allow. */
  sendmail?: string;
}

interface Surroundings {
  folder: string;
  qmailHome: string;
  hasOneDomain: boolean;
}

export function presetFor(name: string, { folder, qmailHome, hasOneDomain }: Surroundings): Preset {
  const sendmail = join(qmailHome, "bin/sendmail");
  switch (name) {
    case "users":
      return { maildir: "%h/Maildir", authenticator: [...programCommand("checkpassword"), join(folder, "users")] };
    case "dovecot":
      return {
        maildir: "%h/Maildir",
        authenticator: [...programCommand("checkpassword"), "--dovecot", "/run/dovecot/auth-client"],
      };
    case "vpopmail":
      return { maildir: "%h/Maildir", authenticator: ["/home/vpopmail/bin/vchkpw"], sendmail };
    case "sqmail":
      // qmail-authuser names no home.
      return {
        maildir: `/home/${hasOneDomain ? "%n" : "%u"}/Maildir`,
        authenticator: [join(qmailHome, "bin/qmail-authuser")],
        sendmail,
      };
    default:
      throw new CommandError(`there is no preset "${name}"; choose users, dovecot, sqmail or vpopmail`);
  }
}
