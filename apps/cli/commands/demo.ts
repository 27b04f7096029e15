import { chownSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { programCommand } from "#installation";
import { findAccount, hasRoot } from "#privileges";
import { AUTHSERV_ID, DEMO_LOGINS, writeMailboxes } from "../demo/mailboxes.ts";
import { DEMO_DOMAIN } from "../demo/sample.ts";
import { serveLocally } from "../local/local-server.ts";
import { literalMaildir } from "../maildir-template.ts";

export const usage = `Usage: jwebmail demo [--listen HOST:PORT]

Serves three sample mailboxes from a temporary folder, which is removed at exit.
Mail between them arrives; no mail leaves this machine. The password comes from
JWEBMAIL_PASSWORD, else is made up and printed.

  --listen HOST:PORT   Default: 127.0.0.1:8080, or any free port if that is taken. Port 0 takes a free one.`;

const USUAL_NOBODY = { uid: 65534, gid: 65534 };

/** No extractor serves root's mail. The top folder goes last, so its new owner cannot swap a file under us. */
function giveToNobody(root: string): void {
  const { uid, gid } = findAccount("nobody") ?? USUAL_NOBODY;
  const paths = readdirSync(root, { recursive: true, encoding: "utf8" }).map((name) => join(root, name));
  for (const path of [...paths, root]) chownSync(path, uid, gid);
}

export async function run(args: string[]): Promise<void> {
  const { listen } = parseArgs({ args, options: { listen: { type: "string" } } }).values;
  await serveLocally({
    listenOn: listen,
    async prepare(folder) {
      const root = join(folder, "mail");
      await writeMailboxes(root);
      if (hasRoot()) giveToNobody(root);
      return {
        maildir: `${literalMaildir(root)}/%u`,
        logins: DEMO_LOGINS,
        settings: {
          site: { authserv_id: AUTHSERV_ID, admin_contact: DEMO_LOGINS.at(-1) },
          login: { default_domain: DEMO_DOMAIN },
          sending: { sendmail: [...programCommand("demo-sendmail"), root] },
        },
        notes: [
          `${DEMO_LOGINS.slice(1).join(" and ")} have the same password.`,
          "Mail between the three arrives. Mail to anyone else goes nowhere.",
        ],
      };
    },
  });
  process.exit(0);
}
