// Dovecot's own IMAP process, logged in already and speaking on its standard input, so it needs no port or service.
import { spawn } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { getln } from "#getln";

export const IMAP_PROGRAM = "/usr/lib/dovecot/imap";

export async function startImap(disk) {
  const { uid, gid } = fs.statSync(disk.path);
  const home = join(disk.home, "dovecot");
  fs.mkdirSync(home, { recursive: true });
  fs.chownSync(home, uid, gid);
  const settings = `
    base_dir = ${home}
    log_path = ${home}/log
    ssl = no
    stats_writer_socket_path =
    mail_location = maildir:${disk.path}
    mail_plugins = quota
    namespace inbox {
      inbox = yes
      separator = /
    }
    plugin {
      quota = maildir
      quota_rule = *:storage=1G
    }
  `;
  fs.writeFileSync(join(home, "dovecot.conf"), settings);
  const env = { USER: "me", HOME: home, PATH: process.env.PATH };
  const child = spawn(IMAP_PROGRAM, ["-c", join(home, "dovecot.conf")], { uid, gid, env, cwd: home });
  let log = "";
  child.stderr.on("data", (chunk) => (log += chunk));
  const closed = new Promise((resolve) => child.on("close", resolve));
  const lines = getln(child.stdout, { maxBytes: 2 ** 20 });

  async function readUntil(prefix) {
    let text = "";
    for (;;) {
      const { value, done } = await lines.next();
      if (done) throw new Error(`Dovecot ended: ${text}${log}`);
      const line = value.bytes.toString();
      text += `${line}\n`;
      if (line.startsWith(prefix)) return { text, ok: line.startsWith(`${prefix}OK`) };
    }
  }

  /** Resolves with all that Dovecot said in answer. */
  function send(command) {
    child.stdin.write(`tag ${command}\r\n`);
    return readUntil("tag ");
  }

  async function must(command) {
    const { ok, text } = await send(command);
    if (!ok) throw new Error(`${command}: ${text}`);
    return text;
  }

  async function messages(mailbox) {
    // Twice, because Dovecot looks again only on request at a directory that changed within the last second.
    await must(`SELECT "${mailbox}"`);
    const exists = /\* (\d+) EXISTS/.exec(await must(`SELECT "${mailbox}"`))[1];
    const text = exists === "0" ? "" : await must("FETCH 1:* (FLAGS BODY.PEEK[HEADER.FIELDS (SUBJECT)])");
    return [...text.matchAll(/FLAGS \((.*?)\).*\r\nSubject: (.*)/g)].map(([, flags, subject]) => ({
      subject,
      flags: flags
        .split(" ")
        .filter((flag) => flag && flag !== "\\Recent")
        .sort(),
    }));
  }

  function stop() {
    child.stdin.end();
    return closed;
  }

  await readUntil("* PREAUTH");
  return { send, must, messages, stop, log: () => log };
}
