import { randomBytes } from "node:crypto";
import { parse } from "smol-toml";
import { configFrom } from "#config";
import { shellLine } from "../shell-words.ts";
import { PRIVATE, type SetupFile } from "./folder.ts";
import { isLoopback, type MailHost, written } from "./machines.ts";
import type { Plan } from "./plan.ts";

export const STATE_FOLDER = "/var/lib/jwebmail";
export const EXTRACTORS_PER_NODE = 100;

/** JSON's strings and lists are TOML's too. */
const toml = JSON.stringify;

function backendTable({ host, port, domains }: MailHost): string {
  return `[[backend]]
type = "tls"
host = ${toml(host)}
port = ${port}
# The domains whose mail lies there. With none, it gets all logins that no other back end claims.
domains = ${toml(domains)}
ca_file = "tls/ca.pem"
cert_file = "tls/web.pem"
key_file = "tls/web.key"
# One for each active user. If you raise it, raise the -c of the mail service too.
max_extractors = ${EXTRACTORS_PER_NODE}`;
}

function sendingTable({ sending }: Plan): string {
  if ("sendmail" in sending) return `[sending]\nsendmail = ${toml([sending.sendmail])}`;
  const { host, port } = sending.smtp;
  const remoteTls = port === 465 ? "implicit" : "starttls";
  return `[sending.smtp]
host = ${toml(host)}
port = ${port}
# "starttls", "implicit" or "none".
tls = "${isLoopback(host) && port !== 465 ? "none" : remoteTls}"
# "user" logs in with each user's own password; "none" suits a server that relays for this machine.
auth = "${[465, 587].includes(port) ? "user" : "none"}"`;
}

export function configFile(plan: Plan, args: string[]): SetupFile {
  const { site, original, redis, webNodes } = plan;
  const content = `# JWebmail's web app. docs/configuration.md lists every key; paths start at this file's folder.
# After a change, run \`jwebmail check\` and reload the service.
# Written by: jwebmail init ${shellLine(args)}

[server]
# Where Nginx finds it.${webNodes.length > 1 ? " Each web node's service overrides this with --listen." : ""}
listen = ${toml(webNodes.map(written)[0])}
base_path = ${toml(site.basePath)}
# Whose X-Forwarded-For and X-Forwarded-Proto are believed.
trusted_proxies = ${toml(plan.proxies)}
# To change the secret without logging anyone out, put the new one first and keep the old one for a month.
secrets = ["${randomBytes(32).toString("hex")}"]
workers = 1

[site]
name = "JWebmail"
# Shown on the about page.
admin_contact = ${toml(original.adminContact ?? "")}
default_language = ${toml(original.language ?? "en")}
# The first word of your mail server's Authentication-Results headers, to show SPF, DKIM and DMARC verdicts.
authserv_id = ""

[login]
# Completes a login that is typed without a domain.
default_domain = ${toml(plan.domain ?? "")}

[session]
# "s3d" keeps passwords encrypted under a key in the browser's cookie; "cram" never gets them.
mode = "${original.usesCram ? "cram" : "s3d"}"

# Where sessions are kept.
[store]
${redis ? `redis_url = ${toml(redis)}` : `file = "${STATE_FOLDER}/sessions.sqlite"`}

# The way to the mail. Where the Maildirs lie and who checks passwords is set in the mail service.
${plan.mailHosts.map(backendTable).join("\n\n")}

${sendingTable(plan)}

# For Prometheus:
# [metrics]
# listen = "127.0.0.1:9464"
`;
  configFrom(parse(content), { source: "with these options" });
  return { name: "jwebmail.toml", content, mode: PRIVATE };
}
