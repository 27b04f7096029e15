import { spawn } from "node:child_process";
import { once } from "node:events";
import { createConnection, type Socket } from "node:net";
import type { Readable, Writable } from "node:stream";
import type { BackendConfig } from "#config";
import { LEAN_MALLOC } from "#engine-tuning";
import { LineSplitter } from "#getln";
import { connectTls } from "#ucspi";

/** A byte stream to a gate, whatever carries it. */
export interface Link {
  readonly input: Readable;
  readonly output: Writable;
  /** Resolves when the other side no longer takes up room. */
  readonly gone: Promise<void>;
  destroy(): void;
}

export interface LinkOptions {
  readonly timeoutMs: number;
  /** Gets each line that a command writes to stderr. */
  readonly onDiagnostic: (line: string) => void;
}

const MAX_DIAGNOSTIC_BYTES = 8192;
/** The rest of our environment may hold the web app's secrets. */
const INHERITED_VARIABLE =
  /^(PATH|HOME|LANG|LC_ALL|TZ|TMPDIR|XDG_\w+|JWEBMAIL_(CACHE_DIR|FOLDER_ENCODING|REFUSAL_DELAY))$/;

export function describeBackend(backend: BackendConfig): string {
  if (backend.type === "command") return `command ${backend.command[0]}`;
  return backend.type === "socket" ? `socket ${backend.path}` : `tls ${backend.host}:${backend.port}`;
}

export async function openLink(backend: BackendConfig, options: LinkOptions): Promise<Link> {
  switch (backend.type) {
    case "command":
      return startCommand(backend.command, options);
    case "socket": {
      const socket = createConnection(backend.path);
      await once(socket, "connect"); // A Unix socket answers at once, even with a full backlog.
      return linkOver(socket);
    }
    case "tls":
      return linkOver(await connectOverTls(backend, options));
  }
}

async function startCommand([program = "", ...args]: string[], { onDiagnostic }: LinkOptions): Promise<Link> {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED_VARIABLE.test(name)));
  const child = spawn(program, args, { env: { ...env, ...LEAN_MALLOC } });
  await once(child, "spawn");
  child.on("error", () => {}); // A setuid program cannot be signalled; the end of its input stops it.
  const diagnostics = new LineSplitter({ maxBytes: MAX_DIAGNOSTIC_BYTES });
  child.stderr.on("data", (chunk: Buffer) => {
    for (const line of diagnostics.push(chunk)) if (line.kind !== "too_long") onDiagnostic(line.bytes.toString());
  });
  return {
    input: child.stdout,
    output: child.stdin,
    gone: new Promise((resolve) => child.once("close", () => resolve())),
    destroy() {
      for (const stream of child.stdio) stream?.destroy();
      child.kill();
    },
  };
}

function connectOverTls(backend: BackendConfig & { type: "tls" }, { timeoutMs }: LinkOptions): Promise<Socket> {
  const { host, port, server_name, ca_file: caFile, cert_file: certFile, key_file: keyFile } = backend;
  return connectTls({ host, port, serverName: server_name || host, caFile, certFile, keyFile, timeoutMs });
}

function linkOver(socket: Socket): Link {
  return {
    input: socket,
    output: socket,
    gone: new Promise((resolve) => socket.once("close", () => resolve())),
    destroy: () => socket.destroy(),
  };
}
