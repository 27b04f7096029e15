import { once } from "node:events";
import { chmodSync, lstatSync, rmSync } from "node:fs";
import { connect, type ListenOptions, type Server } from "node:net";
import { CommandError, codeOf, EXIT_TEMPORARY, messageOf } from "#command-line";
import { LISTEN_FORMS, type ListenAddress, parseListenAddress } from "#config";

/** SD_LISTEN_FDS_START of sd_listen_fds(3). */
const FIRST_SYSTEMD_DESCRIPTOR = 3;

const REMEDIES: Record<string, string> = {
  EADDRINUSE: "stop the program that uses it, or choose another",
  EACCES: "choose a port above 1023, or a folder that this account can write to",
  EADDRNOTAVAIL: "name an address of this machine",
  ENOTFOUND: "name an address of this machine",
};

function systemdDescriptor(name: string): number {
  const { LISTEN_PID, LISTEN_FDS, LISTEN_FDNAMES = "" } = process.env;
  const count = Number(LISTEN_PID) === process.pid ? Number(LISTEN_FDS) : 0;
  const position = name === "" ? 0 : LISTEN_FDNAMES.split(":").indexOf(name);
  if (position >= 0 && position < count) return FIRST_SYSTEMD_DESCRIPTOR + position;
  throw new Error("systemd passed no such socket");
}

/** A killed server leaves its socket file. One that still answers, and any other kind of file, stays. */
async function removeStaleSocket(path: string): Promise<void> {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return;
  const attempt = connect(path);
  try {
    await once(attempt, "connect");
  } catch (error) {
    if (codeOf(error) === "ECONNREFUSED") rmSync(path);
  }
  attempt.destroy();
}

async function optionsFor(address: ListenAddress): Promise<ListenOptions | { fd: number }> {
  if (address.kind === "systemd") return { fd: systemdDescriptor(address.name) };
  if (address.kind === "tcp") return { host: address.host, port: address.port };
  await removeStaleSocket(address.path);
  return { path: address.path };
}

function urlOf(server: Server, listenOn: string): string {
  const bound = server.address();
  if (bound === null || typeof bound === "string") return `${listenOn}:`;
  return `http://${bound.family === "IPv6" ? `[${bound.address}]` : bound.address}:${bound.port}`;
}

/** Makes `server` listen on an address in one of the config's forms, and returns its URL without a path. */
export async function listen(server: Server, listenOn: string): Promise<string> {
  const address = parseListenAddress(listenOn);
  if (!address) throw new CommandError(`cannot listen on ${listenOn}; write ${LISTEN_FORMS}`);
  try {
    await once(server.listen(await optionsFor(address)), "listening");
  } catch (error) {
    const remedy = address.kind === "systemd" ? "start its socket unit" : REMEDIES[codeOf(error) ?? ""];
    const cause = codeOf(error) ?? messageOf(error);
    throw new CommandError(`cannot listen on ${listenOn} (${cause}); ${remedy ?? "choose another"}`, EXIT_TEMPORARY);
  }
  // As open as a port on loopback. The folder's permissions narrow it.
  if (address.kind === "unix") chmodSync(address.path, 0o666);
  return urlOf(server, listenOn);
}
