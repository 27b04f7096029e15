import { dirname, join } from "node:path";
import { packageRoot } from "#installation";
import { PUBLIC, type SetupFile } from "./folder.ts";
import type { Plan } from "./plan.ts";
import type { Service } from "./services.ts";

/** systemd.exec(5): on an ordinary account, each of these also forbids set-uid programs. */
const NO_NEW_PRIVILEGES = `NoNewPrivileges=yes
PrivateDevices=yes
ProtectClock=yes
ProtectHostname=yes
ProtectKernelLogs=yes
ProtectKernelModules=yes
ProtectKernelTunables=yes
LockPersonality=yes
RestrictNamespaces=yes
RestrictRealtime=yes
RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6 AF_NETLINK
SystemCallArchitectures=native
SystemCallFilter=@system-service
SystemCallErrorNumber=EPERM`;

/** One word of a unit file, in which `%` would start a specifier. */
function word(text: string): string {
  const escaped = text.replaceAll("%", "%%");
  return /^[\w%+,./:=@$-]+$/.test(text) ? escaped : `"${escaped.replace(/["\\]/g, "\\$&")}"`;
}

/** Only the arguments know variables; the program's own path does not. */
function commandLine(command: string[]): string {
  return command.map((text, at) => word(at === 0 ? text : text.split("$").join("$$"))).join(" ");
}

function webSettings({ account, folder, sending, qmailHome }: Plan): string {
  const livesInHome = [process.execPath, packageRoot, folder].some((path) => /^\/(home|root)\//.test(path));
  const queues = [join(qmailHome, "queue"), "/var/spool"].map((path) => word(`-${path}`));
  const forSendmail = `# sendmail is set-uid or set-gid and writes to the queue. Sending by SMTP allows a tighter sandbox.
ReadWritePaths=${queues.join(" ")}`;
  return `ExecReload=/bin/kill -HUP $MAINPID
KillMode=mixed
User=${account}
StateDirectory=jwebmail
StateDirectoryMode=0700
ProtectSystem=strict
ProtectHome=${livesInHome ? "read-only" : "yes"}
${"sendmail" in sending ? forSendmail : `CapabilityBoundingSet=\nRestrictSUIDSGID=yes\n${NO_NEW_PRIVILEGES}`}`;
}

function mailSettings({ folder, preset, maildir }: Plan): string {
  const mailRoot = dirname(`${maildir.split("%")[0]}x`);
  const writable = [...(preset === "users" ? [folder] : []), ...(/^\/(usr|etc)\//.test(mailRoot) ? [mailRoot] : [])];
  return `# It starts as root to check a password. Each connection then becomes the owner of its mail.
CapabilityBoundingSet=CAP_SETUID CAP_SETGID CAP_DAC_OVERRIDE CAP_CHOWN CAP_FOWNER CAP_KILL
# /usr and /etc are read-only, but for a users file and mail that lie there.
ProtectSystem=full
ReadWritePaths=${writable.map((path) => word(`-${path}`)).join(" ")}
InaccessiblePaths=${["tls/ca.key", "jwebmail.toml"].map((file) => word(`-${join(folder, file)}`)).join(" ")}
# Every active user has a process of about a dozen threads.
TasksMax=infinity
${NO_NEW_PRIVILEGES}`;
}

export function systemdUnit(plan: Plan, { name, side, environment, command }: Service): SetupFile {
  const variables = Object.entries(environment).map(
    ([variable, value]) => `Environment=${word(`${variable}=${value}`)}\n`,
  );
  const content = `[Unit]
Description=JWebmail's ${side === "web" ? "web app" : "mail side"}
Wants=network-online.target
After=network-online.target

[Service]
Type=exec
${variables.join("")}ExecStart=${commandLine(command)}
SyslogIdentifier=${name}
Restart=always
RestartSec=2
LimitNOFILE=65536
UMask=0077
PrivateTmp=yes
ProtectControlGroups=yes
ProtectProc=invisible
${side === "web" ? webSettings(plan) : mailSettings(plan)}

[Install]
WantedBy=multi-user.target
`;
  return { name: `systemd/${name}.service`, content, mode: PUBLIC };
}
