/** Turns init's options into the decisions that all of its files are written from. */
import { existsSync } from "node:fs";
import { hostname } from "node:os";
import { join, resolve } from "node:path";
import type { parseArgs } from "node:util";
import { CommandError } from "#command-line";
import { expandPath } from "#maildir";
import { literalMaildir } from "../maildir-template.ts";
import {
  type Endpoint,
  isLoopback,
  type MailHost,
  parseEndpoint,
  parseMailHosts,
  parseSite,
  type Site,
} from "./machines.ts";
import { type Original, readOriginal } from "./original-config.ts";
import { presetFor } from "./presets.ts";

const text = { type: "string" } as const;
const list = { type: "string", multiple: true } as const;

export const options = {
  url: text,
  preset: text,
  from: text,
  maildir: text,
  "mail-user": text,
  domain: text,
  sendmail: text,
  smtp: text,
  account: text,
  "https-cert": text,
  "https-key": text,
  "mail-host": list,
  "web-node": list,
  proxy: list,
  redis: text,
} as const;

type Values = ReturnType<typeof parseArgs<{ options: typeof options }>>["values"];

export interface Plan {
  folder: string;
  site: Site;
  /** Undefined for a self-signed one. */
  https: { cert: string; key: string } | undefined;
  account: string;
  preset: string;
  maildir: string;
  /** The gate's arguments. */
  gate: string[];
  domain: string | undefined;
  sending: { sendmail: string } | { smtp: Endpoint };
  mailHosts: MailHost[];
  webNodes: Endpoint[];
  proxies: string[];
  redis: string | undefined;
  qmailHome: string;
  original: Original;
  notes: string[];
}

function checkMaildir(maildir: string, domain: string | undefined): void {
  if (!/^(\/|%h)/.test(maildir)) throw new CommandError(`--maildir is "${maildir}"; begin it with / or %h`);
  const pathOf = (login: string): string => expandPath(maildir, login, `/${login}`);
  if (pathOf("a@one") === pathOf("b@one")) {
    throw new CommandError(`all users would share ${maildir}; put %u, %n or %h into --maildir`);
  }
  if (!domain && pathOf("a@one") === pathOf("a@two")) {
    throw new CommandError(`namesakes in two domains would share ${maildir}; add %d to it, or give --domain`);
  }
}

function httpsFiles({ "https-cert": cert, "https-key": key }: Values, { host }: Site): Plan["https"] {
  if (cert && key) return { cert: resolve(cert), key: resolve(key) };
  if (cert || key) throw new CommandError("--https-cert and --https-key go together; give both or neither");
  const live = `/etc/letsencrypt/live/${host}`;
  return existsSync(live) ? { cert: `${live}/fullchain.pem`, key: `${live}/privkey.pem` } : undefined;
}

function sendingOf({ sendmail, smtp }: Values, usual: string | undefined): Plan["sending"] {
  if (sendmail && smtp) throw new CommandError("--sendmail and --smtp exclude each other; give one");
  const program = smtp ? undefined : (sendmail ?? usual);
  if (!program) return { smtp: parseEndpoint("smtp", smtp ?? "127.0.0.1:25") };
  return { sendmail: program.includes("/") ? resolve(program) : program };
}

function webNodesOf(values: Values): Endpoint[] {
  const nodes = (values["web-node"] ?? ["127.0.0.1:8080"]).map((node) => parseEndpoint("web-node", node));
  if (nodes.length > 1 && !values.redis)
    throw new CommandError("several web nodes must share their sessions; give --redis URL");
  if (!values.proxy && !nodes.every(({ host }) => isLoopback(host))) {
    throw new CommandError("a web node must know whose X-Forwarded-For to believe; give Nginx's address with --proxy");
  }
  return nodes;
}

export function makePlan(givenFolder: string, values: Values): Plan {
  const folder = resolve(givenFolder);
  const original = values.from ? readOriginal(values.from) : { notes: [] };
  const { account = "jwebmail", preset = values.from ? "sqmail" : "users", redis } = values;
  const domain = values.domain?.toLowerCase();
  const { qmailHome = "/var/qmail", mailRoot } = original;
  const usual = presetFor(preset, { folder, qmailHome, hasOneDomain: domain !== undefined });
  const formerMaildir = mailRoot && join(literalMaildir(mailRoot), domain ? "%n" : "%u");
  const maildir = values.maildir ?? formerMaildir ?? usual.maildir;
  const mailUser = values["mail-user"] ?? original.mailUser ?? "-";
  const site = parseSite(values.url ?? hostname());

  checkMaildir(maildir, domain);
  if (!/^[a-z_][\w-]*$/i.test(account) || account === "root" || account === mailUser) {
    throw new CommandError(`--account is "${account}"; name an ordinary account that owns no mail`);
  }
  const notes = [...original.notes];
  if (preset === "sqmail" && !domain && !values.maildir) {
    notes.push(
      `Mail is looked for in ${maildir}, where %u is the whole login. If people log in as NAME@DOMAIN but their folder is NAME, start again with --domain DOMAIN.`,
    );
  }
  return {
    folder,
    site,
    https: httpsFiles(values, site),
    account,
    preset,
    maildir,
    gate: [...(domain ? ["--domain", domain] : []), maildir, mailUser, ...usual.authenticator],
    domain,
    sending: sendingOf(values, original.sendmail ?? usual.sendmail),
    mailHosts: parseMailHosts(values["mail-host"] ?? ["127.0.0.1:9993"]),
    webNodes: webNodesOf(values),
    proxies: values.proxy ?? ["127.0.0.1", "::1"],
    redis,
    qmailHome,
    original,
    notes,
  };
}
