// Serves jwebmail.toml if there is one, else the demo. Further arguments go to the command.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";

const command = existsSync("jwebmail.toml") ? ["serve", "--config", "jwebmail.toml"] : ["demo"];
const server = spawn(process.execPath, ["dist/cli.cjs", ...command, ...process.argv.slice(2)], { stdio: "inherit" });
for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => server.kill(signal));
server.on("exit", (code) => process.exit(code ?? 0));
