import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

const running = new Set();
process.on("exit", () => {
  for (const child of running) child.kill();
});
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Starts a server and waits until its port answers. It ends with the benchmark at the latest. */
export async function startServer([command, ...args], port, env = {}) {
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "inherit"], env: { ...process.env, ...env } });
  const exited = once(child, "exit").then(() => running.delete(child));
  running.add(child);
  const firstOutput = new Promise((resolve) => child.stdout.on("data", resolve));
  for (let isUp = false; !isUp; await sleep(50)) {
    if (!running.has(child)) throw new Error(`${command} ended at its start`);
    const socket = connect(port, "127.0.0.1");
    isUp = await once(socket, "connect").catch(() => false);
    socket.destroy();
  }
  const stop = () => {
    child.kill();
    return exited;
  };
  return { pid: child.pid, firstOutput, stop };
}

/** Empty for a process that has ended. */
function procFile(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, "latin1");
  } catch {
    return "";
  }
}

export function descendantsOf(pid) {
  const pids = readdirSync("/proc").filter((name) => /^\d+$/.test(name));
  const parents = pids.map((child) => [Number(child), Number(/\) \S (\d+)/.exec(procFile(child, "stat"))?.[1])]);
  const below = (parent) => parents.filter((pair) => pair[1] === parent).flatMap(([child]) => [child, ...below(child)]);
  return below(pid);
}

/** The sum of their proportional set sizes, in MB. */
export function memoryOf(pids) {
  const kibibytes = pids.map((pid) => Number(/^Pss: +(\d+)/m.exec(procFile(pid, "smaps_rollup"))?.[1] ?? 0));
  return (kibibytes.reduce((sum, size) => sum + size, 0) * 1024) / 1e6;
}
