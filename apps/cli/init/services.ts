/** The long-running programs of a set-up. systemd and daemontools start the very same command lines. */
import { isIP } from "node:net";
import { join } from "node:path";
import { LEAN_MALLOC } from "#engine-tuning";
import { programCommand } from "#installation";
import { EXTRACTORS_PER_NODE } from "./config-file.ts";
import { type Endpoint, isLoopback, type MailHost, numbered, written } from "./machines.ts";
import type { Plan } from "./plan.ts";

export interface Service {
  name: string;
  side: "web" | "mail";
  host: string;
  account: string;
  environment: Record<string, string>;
  command: string[];
  /** What it reads from the set-up's folder. */
  files: string[];
}

function webService(plan: Plan, node: Endpoint, at: number): Service {
  const listen = plan.webNodes.length > 1 ? ["--listen", written(node)] : [];
  return {
    name: `jwebmail-${numbered("web", at, plan.webNodes)}`,
    side: "web",
    host: node.host,
    account: plan.account,
    environment: {},
    command: [...programCommand("cli"), "serve", "--config", join(plan.folder, "jwebmail.toml"), ...listen],
    files: ["jwebmail.toml", "tls/ca.pem", "tls/web.pem", "tls/web.key"],
  };
}

function mailService(plan: Plan, { name, host, port }: MailHost): Service {
  const [ca, cert, key] = ["tls/ca.pem", `tls/${name}.pem`, `tls/${name}.key`];
  // During a reload, a node's old and new workers each have their pool.
  const connections = 2 * EXTRACTORS_PER_NODE * plan.webNodes.length;
  // On its own machine a host's name often stands for a loopback address, which no web node could reach.
  const address = isIP(host) || isLoopback(host) ? host : "0";
  // A client certificate is required; DNS and ident are not asked.
  const server = [...programCommand("sslserver"), "-i", "-HR", "-l", "0", "-c", `${connections}`, "-b", "128"];
  return {
    name: `jwebmail-${name}`,
    side: "mail",
    host,
    account: "root",
    environment: {
      ...LEAN_MALLOC,
      CAFILE: join(plan.folder, ca),
      CERTFILE: join(plan.folder, cert),
      KEYFILE: join(plan.folder, key),
    },
    command: [...server, address, `${port}`, ...programCommand("gate"), ...plan.gate],
    files: [ca, cert, key, ...(plan.preset === "users" ? ["users"] : [])],
  };
}

export function servicesOf(plan: Plan): Service[] {
  return [
    ...plan.mailHosts.map((host) => mailService(plan, host)),
    ...plan.webNodes.map((node, at) => webService(plan, node, at)),
  ];
}
