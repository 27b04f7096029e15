// A private Redis on a Unix socket, which a test can stop, freeze and start again.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findCommand, lacks } from "./needs.ts";

export const lacksRedis = () => lacks({ packages: { "redis-server": "redis-server" } });

export async function startRedis() {
  const folder = mkdtempSync(join(tmpdir(), "jwebmail-redis-"));
  const url = join(folder, "redis.sock");
  let server = null;
  const redis = {
    url,
    async start() {
      const args = ["--port", "0", "--unixsocket", url, "--dir", folder, "--save", "3600 1"];
      server = spawn(findCommand("redis-server"), args, { stdio: ["ignore", "pipe", "inherit"] });
      await new Promise((resolve, reject) => {
        server.stdout.on("data", (chunk) => /ready to accept/i.test(chunk) && resolve());
        server.once("exit", () => reject(new Error("Redis did not start")));
      });
    },
    /** It saves its data first. */
    async stop() {
      if (server.exitCode !== null) return;
      server.kill("SIGCONT");
      server.kill();
      await once(server, "exit");
    },
    signal: (name) => server.kill(name),
    async close() {
      await redis.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await redis.start();
  return redis;
}
