// Our commands as an admin runs them: real processes, watched through their output.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { packageRoot, programCommand } from "#installation";

export const JWEBMAIL = programCommand("cli");

const INSTALLED = ["node_modules/@photostructure/sqlite", "node_modules/node-gyp-build"];

/** A copy of the package in `folder`, for accounts that cannot read the checkout. Returns its jwebmail command. */
export function installCopy(folder) {
  const { files } = JSON.parse(readFileSync(join(packageRoot, "package.json"), "utf8"));
  for (const name of ["package.json", ...files, ...INSTALLED]) {
    cpSync(join(packageRoot, name), join(folder, name), { recursive: true });
  }
  spawnSync("chmod", ["-R", "a+rX", folder]);
  return [process.execPath, join(folder, "dist/cli.cjs")];
}

/** Runs a command to its end. `output` is stdout and stderr together. */
export async function run(command, options) {
  const program = start(command, options);
  return { status: await program.ended, output: program.output };
}

export function start([command, ...args], { env, input = "", ...options } = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env }, ...options });
  const program = {
    pid: child.pid,
    output: "",
    ended: once(child, "close").then(([status, signal]) => status ?? signal),
    signal: (name) => child.kill(name),
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return program.ended;
    },
    /** The first match of `pattern` in its output. It fails as soon as the program ends without one. */
    async waitFor(pattern) {
      while (!pattern.test(program.output)) {
        if (child.stdout.closed && child.stderr.closed) throw new Error(`ended without ${pattern}: ${program.output}`);
        await sleep(25);
      }
      return pattern.exec(program.output);
    },
    /** Where it serves, without the last slash. */
    url: async () => (await program.waitFor(/JWebmail is at (\S+)\/\n/))[1],
    logged(message) {
      const lines = program.output.match(/^\{.*\}$/gm) ?? [];
      return lines.map((line) => JSON.parse(line)).filter(({ msg }) => msg === message);
    },
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      program.output += text;
    });
  }
  child.stdin.on("error", () => {}).end(input);
  return program;
}

export function isAlive(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "latin1"));
  } catch {
    return false;
  }
}

export function asAccount(account, command) {
  const group = spawnSync("id", ["-g", account], { encoding: "utf8" }).stdout.trim();
  return ["setpriv", "--reuid", account, "--regid", group, "--init-groups", ...command];
}
