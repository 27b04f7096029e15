import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

const POLL_MS = 25;

export interface DrainTimes {
  /** How long an idle connection may still bring a request. Closing one just as it does would fail that request. */
  lingerMs: number;
  deadlineMs: number;
}

/** Feeds an HTTP server that does not listen itself, and can see its connections out without failing a request. */
export class Connections {
  readonly #server: Server;
  readonly #sockets = new Set<Socket>();
  readonly #responses = new Set<ServerResponse>();
  #isDraining = false;

  constructor(server: Server) {
    this.#server = server;
    server.prependListener("request", (_request: IncomingMessage, response: ServerResponse) => {
      this.#responses.add(response);
      response.once("close", () => this.#responses.delete(response));
      if (this.#isDraining) response.shouldKeepAlive = false;
    });
    // Node starts to enforce headersTimeout and requestTimeout at this event.
    server.emit("listening");
  }

  get count(): number {
    return this.#sockets.size;
  }

  accept(socket: Socket): void {
    // A peer on a Unix socket has no address, but throttles and trusted_proxies need one.
    if (socket.localAddress === undefined) Object.defineProperty(socket, "remoteAddress", { value: "127.0.0.1" });
    this.#sockets.add(socket);
    socket.once("close", () => this.#sockets.delete(socket));
    this.#server.emit("connection", socket);
    socket.resume();
  }

  async drain({ lingerMs, deadlineMs }: DrainTimes): Promise<void> {
    this.#isDraining = true;
    const start = performance.now();
    for (const response of this.#responses) response.shouldKeepAlive = false;
    while (this.#sockets.size > 0 && performance.now() - start < deadlineMs) {
      this.#closeEventStreams();
      if (performance.now() - start >= lingerMs) this.#closeIdle();
      await sleep(POLL_MS);
    }
    for (const socket of this.#sockets) socket.destroy();
  }

  /** They never end by themselves, and the browser opens them again. */
  #closeEventStreams(): void {
    for (const response of this.#responses) {
      if (String(response.getHeader("content-type")).startsWith("text/event-stream")) response.destroy();
    }
  }

  #closeIdle(): void {
    const busy = new Set([...this.#responses].map((response) => response.req.socket));
    for (const socket of this.#sockets) if (!busy.has(socket)) socket.destroy();
  }
}
