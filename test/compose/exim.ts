// A real mail server, unpacked from Debian's packages and never installed: the machine's own stays as it is.
// Its configuration has no way to the network; it delivers to Maildirs in a temporary folder.
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { packageRoot } from "#installation";
import { temporaryFolder } from "../support/maildir.ts";
import { aptGet, findCommand, isRoot } from "../support/needs.ts";

const PACKAGES = ["exim4-daemon-light", "libnss-wrapper"];
const UNPACKED = join(packageRoot, ".cache", "exim");
const NOBODY = 65534;

function missingLibraries() {
  const plan = spawnSync("apt-get", ["-s", "install", "--no-install-recommends", ...PACKAGES], { encoding: "utf8" });
  return plan.status === 0 ? (plan.stdout.match(/(?<=^Inst )lib\S+/gm) ?? []) : [];
}

function unpack() {
  if (isRoot) aptGet(["update"]);
  const downloads = temporaryFolder();
  aptGet(["download", ...new Set([...PACKAGES, ...missingLibraries()])], { cwd: downloads.path });
  for (const name of fs.readdirSync(downloads.path)) {
    execFileSync("dpkg", ["-x", join(downloads.path, name), UNPACKED]);
  }
  downloads.remove();
}

export function lacksExim() {
  const isThere = () => fs.existsSync(join(UNPACKED, "usr/sbin/exim4"));
  if (!isThere() && findCommand("apt-get")) unpack();
  if (!isThere()) process.stderr.write(`Skipping tests: apt-get cannot download ${PACKAGES.join(" and ")}.\n`);
  return !isThere();
}

function configuration(home, { uid, gid }) {
  return `
primary_hostname = mail.example.org
spool_directory = ${home}/spool
log_file_path = ${home}/spool/%slog
exim_path = ${home}/usr/sbin/exim4
exim_user = ${uid}
exim_group = ${gid}
keep_environment = LD_PRELOAD : LD_LIBRARY_PATH : NSS_WRAPPER_PASSWD : NSS_WRAPPER_GROUP
untrusted_set_sender = *
local_from_check = false
tls_advertise_hosts =
begin routers
everyone:
  driver = accept
  transport = maildir
begin transports
maildir:
  driver = appendfile
  directory = ${home}/mail
  maildir_format
  envelope_to_add
  return_path_add
  user = ${uid}
  group = ${gid}
`;
}

/** `command` is its sendmail. `delivered()` lists the files of its Maildir, one for each recipient. */
export function privateExim() {
  const { path: home, remove } = temporaryFolder();
  const owner = isRoot ? { uid: NOBODY, gid: NOBODY } : { uid: process.getuid(), gid: process.getgid() };
  fs.cpSync(join(UNPACKED, "usr"), join(home, "usr"), { recursive: true, verbatimSymlinks: true });
  fs.chmodSync(join(home, "usr/sbin/exim4"), 0o755);
  for (const folder of ["spool", "mail"]) {
    fs.mkdirSync(join(home, folder));
    fs.chownSync(join(home, folder), owner.uid, owner.gid);
  }
  // Debian's Exim wants an account of its own. nss_wrapper shows it one without touching the machine's.
  const accounts = ["root:x:0:0::/:/bin/sh", `Debian-exim:x:${owner.uid}:${owner.gid}::${home}:/bin/false`];
  fs.writeFileSync(join(home, "passwd"), `${accounts.join("\n")}\n`);
  fs.writeFileSync(join(home, "group"), `root:x:0:\nDebian-exim:x:${owner.gid}:\n`);
  fs.writeFileSync(join(home, "exim.conf"), configuration(home, owner), { mode: 0o644 });
  const libraries = join(
    home,
    "usr/lib",
    fs.readdirSync(join(home, "usr/lib")).find((name) => /-linux-/.test(name)),
  );
  const command = [
    "env",
    `LD_LIBRARY_PATH=${libraries}`,
    `LD_PRELOAD=${libraries}/libnss_wrapper.so`,
    `NSS_WRAPPER_PASSWD=${home}/passwd`,
    `NSS_WRAPPER_GROUP=${home}/group`,
    ...[`${home}/usr/sbin/sendmail`, "-C", `${home}/exim.conf`],
    "-odi", // Deliver before exiting, so that nothing stays running.
  ];
  const inbox = join(home, "mail/new");
  const delivered = () => (fs.existsSync(inbox) ? fs.readdirSync(inbox).map((name) => join(inbox, name)) : []);
  return { command, delivered, remove };
}
