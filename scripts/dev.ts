// Rebuilds and restarts the server whenever a source file changes.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, watch } from "node:fs";
import { join } from "node:path";
import { buildAssets } from "./build-assets.ts";
import { buildPrograms } from "./build-programs.ts";

const SOURCES = ["apps", "packages", "public", "locales"];
const SETTLE_MS = 100;

let server: ChildProcess | undefined;
let restarts = Promise.resolve();
let timer: NodeJS.Timeout | undefined;
const watched = new Set<string>();

async function stop(): Promise<void> {
  if (server?.kill()) await once(server, "exit");
}

async function restart(): Promise<void> {
  watchSources();
  try {
    await Promise.all([buildPrograms(), buildAssets()]);
  } catch {
    return; // esbuild has printed the fault, and the last good server runs on
  }
  await stop();
  const start = ["--import", "tsx", "scripts/start.ts", ...process.argv.slice(2)];
  server = spawn(process.execPath, start, { stdio: "inherit" });
}

function scheduleRestart(): void {
  clearTimeout(timer);
  timer = setTimeout(() => {
    restarts = restarts.then(restart);
  }, SETTLE_MS);
}

/** Folder by folder: on Linux, Node's recursive watch loses a file once an editor has replaced it. */
function watchSources(): void {
  const subfolders = SOURCES.flatMap((source) => readdirSync(source, { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isDirectory())
    .map((entry) => join(entry.parentPath, entry.name));
  for (const folder of [...SOURCES, ...subfolders]) {
    if (!watched.has(folder)) watch(folder, scheduleRestart);
    watched.add(folder);
  }
}

for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => stop().then(() => process.exit(0)));
scheduleRestart();
