// The peer: Roundcube and Dovecot behind Nginx and PHP-FPM, all Debian's packages with their default tuning.
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "../support/maildir.ts";
import { findCommand, lacks } from "../support/needs.ts";
import { LOGIN, PAGE_SIZE, PASSWORD } from "./client.ts";
import { owner } from "./mailboxes.ts";
import { freePort, startServer } from "./processes.ts";

const DOCUMENT_ROOT = "/var/lib/roundcube/public_html";
const INBOX = "/?_task=mail&_mbox=INBOX";
const SORTS = { "!date": "date_DESC", subject: "subject_ASC" };

const paths = {
  login: "/",
  credentials: { _user: LOGIN, _pass: PASSWORD },
  inbox: INBOX,
  list: (page, sort) => `${INBOX}&_remote=1&_action=list&_page=${page}&_sort=${SORTS[sort]}`,
  search: (word) => `${INBOX}&_remote=1&_action=search&_headers=text&_q=${word}`,
  read: (uid) => `${INBOX}&_action=preview&_uid=${uid}`,
  row: /add_message_row\((\d+)/g,
  rowSelector: "#messagelist tr.message",
};

export function lacksRoundcube() {
  const marks = ["php-fpm", "php-sqlite3", "roundcube-sqlite3"].map((name) => [name, `/usr/share/doc/${name}`]);
  const packages = { "dovecot-imapd": "/usr/lib/dovecot/imap", nginx: "nginx", "roundcube-core": DOCUMENT_ROOT };
  return lacks({ root: true, packages: { ...Object.fromEntries(marks), ...packages } });
}

const configurations = ({ state, home, imap, fpm, http }) => ({
  "dovecot.conf": `
    base_dir = ${state}/dovecot-run
    state_dir = ${state}/dovecot-state
    log_path = ${state}/dovecot.log
    protocols = imap
    listen = 127.0.0.1
    ssl = no
    disable_plaintext_auth = no
    first_valid_uid = 1
    mail_location = maildir:~/Maildir
    mail_max_userip_connections = 100
    service imap-login {
      inet_listener imap {
        port = ${imap}
      }
    }
    passdb {
      driver = static
      args = password=${PASSWORD}
    }
    userdb {
      driver = static
      args = uid=${owner.uid} gid=${owner.gid} home=${home}
    }`,
  "config.inc.php": `<?php
    $config = ['db_dsnw' => 'sqlite:///${state}/web/roundcube.db?mode=0640', 'imap_host' => '127.0.0.1:${imap}',
      'des_key' => 'bench-bench-bench-bench-', 'plugins' => [], 'skin' => 'elastic', 'imap_timeout' => 600,
      'temp_dir' => '${state}/web', 'log_dir' => '${state}/web', 'mail_pagesize' => ${PAGE_SIZE}];`,
  "fpm.conf": `
    [global]
    error_log = ${state}/fpm.log
    log_level = warning
    [web]
    user = www-data
    listen = 127.0.0.1:${fpm}
    pm = static
    pm.max_children = 4
    env[ROUNDCUBE_CONFIG_DIR] = ${state}`,
  "nginx.conf": `
    daemon off;
    user www-data;
    pid ${state}/nginx.pid;
    error_log ${state}/nginx.log;
    events {}
    http {
      include /etc/nginx/mime.types;
      access_log off;
      gzip on;
      gzip_types text/css application/javascript application/json image/svg+xml;
      server {
        listen 127.0.0.1:${http};
        root ${DOCUMENT_ROOT};
        index index.php;
        location ~ \\.php$ {
          include /etc/nginx/fastcgi.conf;
          fastcgi_read_timeout 600;
          fastcgi_pass 127.0.0.1:${fpm};
        }
      }
    }`,
});

export async function startRoundcube(mailbox) {
  const { path: state, remove } = temporaryFolder();
  const ports = { imap: await freePort(), fpm: await freePort(), http: await freePort() };
  mkdirSync(join(state, "web"));
  execFileSync("chown", ["www-data", join(state, "web")]);
  for (const name of ["defaults.inc.php", "mimetypes.php"]) copyFileSync(`/etc/roundcube/${name}`, join(state, name));
  for (const [name, text] of Object.entries(configurations({ state, home: mailbox.home, ...ports }))) {
    writeFileSync(join(state, name), `${text.replace(/^ +/gm, "")}\n`);
  }
  const php = execFileSync("php", ["-r", 'echo PHP_MAJOR_VERSION, ".", PHP_MINOR_VERSION;'], { encoding: "utf8" });
  const servers = [
    await startServer([findCommand("dovecot"), "-F", "-c", join(state, "dovecot.conf")], ports.imap),
    await startServer([findCommand(`php-fpm${php}`), "-F", "-y", join(state, "fpm.conf")], ports.fpm),
    await startServer([findCommand("nginx"), "-c", join(state, "nginx.conf")], ports.http),
  ];
  async function stop() {
    for (const server of servers.toReversed()) await server.stop();
    remove();
  }
  return { url: `http://127.0.0.1:${ports.http}`, paths, stop };
}
