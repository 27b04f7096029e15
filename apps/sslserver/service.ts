/** The life of each connection: wait for room, look-ups, rules, handshake, certificate, banner, program. */
import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { TLSSocket } from "node:tls";
import { type Command, startProgram } from "#child-program";
import { codeOf, EXIT_PERMANENT, EXIT_TEMPORARY } from "#command-line";
import { findRule, NO_RULE, type Rule } from "#tcprules";
import {
  certificateVariables,
  type Endpoints,
  endpointVariables,
  failure,
  KEEP_ALIVE_MS,
  type Log,
  linger,
  lookUpEndpoints,
  plainAddress,
  reasonOf,
  relay,
  TransportError,
} from "#ucspi";
import type { Acceptor } from "./acceptor.ts";
import type { Settings } from "./settings.ts";
import { Slots } from "./slots.ts";

/** Node accepts every connection at once, so those that wait cost memory here and not a place in the backlog. */
const MAX_WAITING = 2000;
const LINGER_MS = 30_000;
/** Once the server is stopping, a connection counts as idle after this much silence. */
const STOPPING_SILENCE_MS = 1000;
const RESET_PAUSE_MS = 200;
const MAX_FIELD_LENGTH = 100;

function logField(value: string | undefined = ""): string {
  const safe = Buffer.from(value)
    .toString("latin1")
    .replace(/[^!-~]|[:%]/g, "?");
  return safe.length > MAX_FIELD_LENGTH ? `${safe.slice(0, MAX_FIELD_LENGTH)}...` : safe;
}

function describe({ localHost, localIp, localPort, remoteHost, remoteIp, remoteInfo, remotePort }: Endpoints): string {
  return `${logField(localHost)}:${localIp}:${localPort} ${logField(remoteHost)}:${remoteIp}:${logField(remoteInfo)}:${remotePort}`;
}

/**
 * After the handshake, an orderly close would look to the client like a program with nothing to say. So would a reset
 * that a Node client finds together with the handshake's last bytes, hence the pause.
 */
async function reset(tcp: Socket): Promise<void> {
  await sleep(RESET_PAUSE_MS);
  if (!tcp.destroyed) tcp.resetAndDestroy();
}

export interface ServiceParts {
  readonly command: Command;
  readonly settings: Settings;
  readonly acceptor: Acceptor;
  readonly log: Log;
}

export class Service {
  readonly #parts: ServiceParts;
  readonly #slots: Slots;
  /** Connections that have no program yet, oldest first. */
  readonly #waiting = new Set<Socket>();
  /** Those of them that have not finished their handshake although there was room. */
  readonly #greeting = new Set<Socket>();
  readonly #running = new Map<TLSSocket, Promise<unknown>>();
  #served = 0;
  #lastNumber = 0;

  constructor(parts: ServiceParts) {
    this.#parts = parts;
    this.#slots = new Slots(parts.settings.limit);
    this.#logStatus();
  }

  async serve(tcp: Socket): Promise<void> {
    const { log, settings } = this.#parts;
    tcp.on("error", () => {}).once("close", () => this.#waiting.delete(tcp));
    const from = plainAddress(tcp.remoteAddress ?? "");
    if (!this.#enqueue(tcp) || !(await this.#slots.room(tcp))) return;
    tcp.setNoDelay(settings.noDelay).setKeepAlive(true, KEEP_ALIVE_MS);
    const number = ++this.#lastNumber;
    this.#served++;
    this.#logStatus();
    log.status(`pid ${number} from ${from}`);
    this.#greeting.add(tcp);
    const waitStatus = await this.#converse(tcp, number).catch((error) => {
      log.error(`warning: dropping connection, ${reasonOf(error)} (from ${from})`);
      tcp.destroy();
      return EXIT_TEMPORARY * 256;
    });
    this.#greeting.delete(tcp);
    log.status(`end ${number} status ${waitStatus}`);
    this.#served--;
    this.#logStatus();
  }

  /** Drops the connections that wait, and resolves once the others have ended. */
  async stop(): Promise<void> {
    for (const tcp of this.#waiting) tcp.destroy();
    for (const socket of this.#running.keys()) socket.setTimeout(STOPPING_SILENCE_MS);
    await Promise.allSettled(this.#running.values());
  }

  #logStatus(): void {
    const { log, settings } = this.#parts;
    log.status(`status: ${Math.min(this.#served, settings.limit)}/${settings.limit}`);
  }

  /** When too many wait, the oldest stalled handshake makes way; failing that, the newcomer is dropped. */
  #enqueue(tcp: Socket): boolean {
    const { log, settings } = this.#parts;
    this.#waiting.add(tcp);
    if (this.#waiting.size <= Math.max(MAX_WAITING, settings.backlog)) return true;
    const [dropped = tcp] = this.#greeting;
    log.error(`warning: dropping connection, ${this.#waiting.size - 1} are waiting already; raise -c or -b`);
    this.#greeting.delete(dropped);
    this.#waiting.delete(dropped.destroy());
    return dropped !== tcp;
  }

  #ruleFor(endpoints: Endpoints): Rule {
    const { rulesFile, allowsMissingRules } = this.#parts.settings;
    try {
      return rulesFile === undefined ? NO_RULE : findRule(rulesFile, endpoints);
    } catch (error) {
      if (allowsMissingRules && codeOf(error) === "ENOENT") return NO_RULE;
      throw failure(`unable to read ${rulesFile}`, error);
    }
  }

  /** The wait status for the log. */
  async #converse(tcp: Socket, number: number): Promise<number> {
    const { acceptor, log, settings } = this.#parts;
    const endpoints = await lookUpEndpoints(tcp, settings);
    const rule = this.#ruleFor(endpoints);
    log.status(`${rule.denies ? "deny" : "ok"} ${number} ${describe(endpoints)}`);
    if (rule.denies) {
      tcp.destroy();
      return EXIT_PERMANENT * 256;
    }
    const socket = await acceptor.handshake(tcp);
    this.#greeting.delete(tcp);
    log.status(`ssl ${number} accept `);
    const refusal = acceptor.refusalOf(socket, endpoints);
    if (refusal) {
      await reset(tcp);
      throw new TransportError(`unable to verify the client: ${refusal}`);
    }
    const environment = {
      ...process.env,
      ...endpointVariables(endpoints, settings),
      ...(settings.setsCertificateVariables && certificateVariables(socket, "server", acceptor.identity.certificate)),
      ...rule.variables,
    };
    if (!(await this.#slots.take(socket))) throw new TransportError("the peer has left");
    this.#waiting.delete(tcp);
    const running = this.#run(socket, environment, endpoints);
    this.#running.set(socket, running);
    try {
      return await running;
    } finally {
      this.#running.delete(socket);
      this.#slots.release();
    }
  }

  async #run(socket: TLSSocket, env: NodeJS.ProcessEnv, { remoteIp }: Endpoints): Promise<number> {
    const { command, log, settings } = this.#parts;
    const { child, ended } = await startProgram(command, { stdio: ["pipe", "pipe", "inherit"], env });
    const [input, output] = child.stdio as unknown as [Socket, Socket];
    if (settings.banner) socket.write(settings.banner);
    try {
      await relay(socket.setTimeout(settings.idleTimeoutMs), { input, output });
      void linger(socket, LINGER_MS);
    } catch (error) {
      log.error(`warning: dropping connection, unable to speak SSL: ${reasonOf(error)} (from ${remoteIp})`);
    }
    return (await ended).waitStatus;
  }
}
