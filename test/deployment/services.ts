// Starts what `jwebmail init` wrote, without systemd and without touching the machine's own Nginx.
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { findCommand, isRoot } from "../support/needs.ts";
import { asAccount, isAlive, start } from "./programs.ts";
import { readUnit } from "./units.ts";

/** The unit's own command line and variables; for root also its account, capabilities and NoNewPrivileges. */
export function unitCommand(folder, name) {
  const { command, env, setting } = readUnit(folder, name);
  const bare = [
    "env",
    "-i",
    "PATH=/usr/local/bin:/usr/bin:/bin",
    ...Object.entries(env).map((pair) => pair.join("=")),
    ...command,
  ];
  if (!isRoot) return bare;
  const [account] = setting("User");
  const limits = setting("NoNewPrivileges")[0] === "yes" ? ["--no-new-privs"] : [];
  if (account) return asAccount(account, [...limits, ...bare]);
  const capabilities = setting("CapabilityBoundingSet").map((capability) => `+${capability.slice(4).toLowerCase()}`);
  return ["setpriv", ...limits, `--bounding-set=-all,${capabilities}`, ...bare];
}

export async function startListening(command, port) {
  const program = start(command, { cwd: "/" });
  for (let isUp = false; !isUp; await sleep(50)) {
    if (!isAlive(program.pid)) throw new Error(`ended with ${await program.ended} at its start: ${program.output}`);
    const socket = connect(port, "127.0.0.1");
    isUp = await once(socket, "connect").catch(() => false);
    socket.destroy();
  }
  return program;
}

export const NGINX = { "nginx-light": "nginx" };

/** Nginx with nothing but the generated site. */
export function nginxCommand(folder) {
  const home = join(folder, "nginx-home");
  const paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
  const site = JSON.stringify(join(folder, "nginx/jwebmail.conf"));
  const http = `http { access_log off; ${paths.join(" ")} include ${site}; }`;
  mkdirSync(home, { recursive: true });
  writeFileSync(
    join(home, "nginx.conf"),
    `daemon off; pid pid; error_log stderr; events { worker_connections 4096; } ${http}`,
  );
  return [findCommand("nginx"), "-p", home, "-e", "stderr", "-c", "nginx.conf"];
}
