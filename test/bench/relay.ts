// Relays 1 GB over TLS on loopback through each tool, in each direction, beside socat on the same stream.
import { spawn } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { programCommand } from "#installation";
import { makeCertificates } from "../support/certificates.ts";
import { lacks } from "../support/needs.ts";
import { freePort, startServer } from "./processes.ts";
import { atLeast, atMost, median, must, printTable, shown } from "./report.ts";

const BYTES = 1e9;
const ROUNDS = Number(process.env.ROUNDS ?? 3);
const SOURCE = `head -c ${BYTES} /dev/zero`;
const SERVER_WORK = { download: SOURCE, upload: "wc -c" };

/** Server and client. The first pair is the yardstick. */
const PAIRS = [
  ["socat", "socat"],
  ["sslserver", "socat"],
  ["socat", "sslclient"],
  ["sslserver", "sslclient"],
];

function serverCommand(name, port, work, { certFile, keyFile }) {
  if (name === "sslserver") return [...programCommand(name), "-qHRl0", "127.0.0.1", `${port}`, ...work.split(" ")];
  const address = `OPENSSL-LISTEN:${port},bind=127.0.0.1,fork,verify=0,cert=${certFile},key=${keyFile}`;
  return ["socat", "-lf/dev/null", "-t600", address, `EXEC:${work}`];
}

/** Prints the number of bytes that arrived. */
function clientCommand(name, port, direction, caFile) {
  if (name === "sslclient") {
    const script = { download: "wc -c <&6", upload: `${SOURCE} >&7; exec 7>&-; cat <&6` }[direction];
    return [...programCommand(name), "-Hl0", "-a", caFile, "127.0.0.1", `${port}`, "sh", "-c", script];
  }
  const address = `OPENSSL:127.0.0.1:${port},cafile=${caFile}`;
  const script = { download: `socat -u ${address} - | wc -c`, upload: `${SOURCE} | socat -t600 - ${address}` };
  return ["sh", "-c", script[direction]];
}

/** The largest resident size so far, in MB; 0 for a process that has ended. */
function peakMemoryOf(pid) {
  try {
    return (Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) * 1024) / 1e6;
  } catch {
    return 0;
  }
}

async function transfer([serverName, clientName], direction, { caFile, server: identity }) {
  const port = await freePort();
  const files = { CERTFILE: identity.certFile, KEYFILE: identity.keyFile };
  const server = await startServer(serverCommand(serverName, port, SERVER_WORK[direction], identity), port, files);
  const [program, ...args] = clientCommand(clientName, port, direction, caFile);
  const began = performance.now();
  const client = spawn(program, args, { stdio: ["ignore", "pipe", "inherit"], env: { PATH: process.env.PATH } });
  let memory = 0;
  const sampler = setInterval(() => {
    memory = Math.max(memory, peakMemoryOf(server.pid), peakMemoryOf(client.pid));
  }, 20);
  try {
    const arrived = Number(await text(client.stdout));
    must(arrived === BYTES, `${arrived} bytes arrived between ${serverName} and ${clientName}`);
    return { speed: BYTES / 1000 / (performance.now() - began), memory };
  } finally {
    clearInterval(sampler);
    await server.stop();
  }
}

/** The pairs take turns, so that a change in the machine's load falls on all of them. */
async function measure(direction, certificates) {
  const results = PAIRS.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [at, pair] of PAIRS.entries()) results[at].push(await transfer(pair, direction, certificates));
  }
  const speeds = results.map((rounds) => median(rounds.map(({ speed }) => speed)));
  return PAIRS.flatMap(([server, client], at) => {
    const row = [`${direction}, ${server} and ${client}`, shown(speeds[at], "MB/s")];
    if (at === 0) return [row];
    const memory = Math.max(...results[at].map((round) => round.memory));
    return [
      [...row, ...atLeast(speeds[at] / speeds[0], 0.5)],
      ["  peak memory of a tool", "", ...atMost(memory, 100, "MB")],
    ];
  });
}

export async function run(): Promise<void> {
  if (lacks({ packages: { socat: "socat" } })) throw new Error("the relay benchmark compares with socat");
  const directory = mkdtempSync(join(tmpdir(), "jwebmail-relay-"));
  const title = `1 GB over TLS: median of ${ROUNDS}, with the client's start; load ${shown(loadavg()[0])} before`;
  try {
    const certificates = makeCertificates(directory);
    const rows = [...(await measure("download", certificates)), ...(await measure("upload", certificates))];
    printTable(title, ["", "Speed", "Figure"], rows);
  } finally {
    rmSync(directory, { recursive: true });
  }
}
