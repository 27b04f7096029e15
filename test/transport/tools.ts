// Runs the built tools. Unless a test asks for them, DNS and ident look-ups are off, so nothing leaves loopback.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect } from "node:tls";
import { afterAll, expect, onTestFinished } from "vitest";
import { programCommand } from "#installation";
import { makeCertificates } from "../support/certificates.ts";

export const directory = mkdtempSync(join(tmpdir(), "jwebmail-transport-"));
chmodSync(directory, 0o755);
afterAll(() => rmSync(directory, { recursive: true, force: true }));

export const certificates = makeCertificates(directory);
export const clientIdentity = ["-c", certificates.client.certFile, "-k", certificates.client.keyFile];
export const hasIPv6 = await canListen("::1");

async function canListen(host) {
  const listener = createServer().listen(0, host);
  return once(listener, "listening").then(
    () => Boolean(listener.close()),
    () => false,
  );
}

export const shell = (script) => ["sh", "-c", script];

/** A process that ends with the test. Its output gathers in `stdout` and `stderr`; without `input`, stdin stays open. */
export function start([program, ...args], { env, input, password, ...options } = {}) {
  const stdio = ["pipe", "pipe", "pipe", ...(password === undefined ? [] : ["pipe"])];
  const child = spawn(program, args, { env: { PATH: process.env.PATH, ...env }, stdio, ...options });
  const running = { child, stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      running[name] += text;
    });
  }
  child.stdin.on("error", () => {});
  if (input !== undefined) child.stdin.end(input);
  child.stdio[3]?.on("error", () => {}).end(password);
  const exited = once(child, "exit");
  running.ended = once(child, "close").then(([code, signal]) => ({
    status: code ?? signal,
    stdout: running.stdout,
    stderr: running.stderr,
  }));
  running.printed = (name, pattern) => expect.poll(() => running[name], { interval: 10 }).toMatch(pattern);
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await exited;
  });
  return running;
}

export function run(command, options) {
  return start(command, { input: "", ...options }).ended;
}

export function serverEnvironment({ certFile, keyFile } = certificates.server) {
  return { CERTFILE: certFile, KEYFILE: keyFile, CAFILE: certificates.caFile };
}

export function serverCommand(flags, command, { host = "127.0.0.1", port = 0, lookups = ["-HR", "-l0"] } = {}) {
  return [...programCommand("sslserver"), "-1v", ...lookups, ...flags, host, String(port), ...command];
}

/** Resolves when it serves. */
export async function startServer(flags, command, { env, password, cwd, ...where } = {}) {
  const server = start(serverCommand(flags, command, where), {
    env: { ...serverEnvironment(), ...env },
    password,
    cwd,
  });
  await server.printed("stderr", /status: 0\/|fatal/);
  expect(server.stderr).not.toContain("fatal");
  await server.printed("stdout", /^\d+\n$/);
  return Object.assign(server, { port: Number(server.stdout) });
}

export const PRINT_REPLY = shell("exec cat <&6 7>&-");

export function clientCommand(flags, port, command = PRINT_REPLY, options = {}) {
  const { host = "127.0.0.1", lookups = ["-H", "-l0"], trust = ["-a", certificates.caFile] } = options;
  return [...programCommand("sslclient"), ...lookups, ...trust, ...flags, host, String(port), ...command];
}

export function runClient(flags, port, command, { host, lookups, trust, ...options } = {}) {
  return run(clientCommand(flags, port, command, { host, lookups, trust }), options);
}

/** A connection from this process, which is far cheaper than a client program. */
export function open(port, { identity, ...options } = {}) {
  const files = identity && { cert: readFileSync(identity.certFile), key: readFileSync(identity.keyFile) };
  const socket = connect({
    host: "127.0.0.1",
    port,
    ca: certificates.ca.pem,
    allowHalfOpen: true,
    ...files,
    ...options,
  });
  onTestFinished(() => void socket.destroy());
  return socket.on("error", () => {});
}

/** All that the server sends, or "dropped" if the connection fails. */
export function replyOf(socket) {
  return new Promise((resolve) => {
    let reply = "";
    socket.setEncoding("utf8").on("data", (text) => {
      reply += text;
    });
    socket.on("error", () => resolve("dropped"));
    // Node may report a reset as an end; the peer's address is then gone although we have not closed.
    socket.on("end", () => resolve(reply || socket.writableEnded || socket.remoteAddress ? reply : "dropped"));
  });
}

export function ask(port, options) {
  const socket = open(port, options);
  return replyOf(socket.once("secureConnect", () => socket.end()));
}

/** What `env -0` printed. */
export function variablesOf(printed) {
  return Object.fromEntries([...printed.matchAll(/([^=\0]+)=([^\0]*)\0/g)].map(([, name, value]) => [name, value]));
}

export async function listen(listener, port = 0, host = "127.0.0.1") {
  await once(listener.listen(port, host), "listening");
  onTestFinished(() => void listener.close());
  return listener.address().port;
}

export async function freePort() {
  const listener = createServer();
  const port = await listen(listener);
  await once(listener.close(), "close");
  return port;
}
