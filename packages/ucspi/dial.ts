import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { codeOf } from "#command-line";
import { failure, type TransportError } from "./errors.ts";

export interface DialOptions {
  readonly port: number;
  readonly localAddress?: string;
  readonly localPort?: number;
  /** The wait for each address in the first round. */
  readonly firstTryMs: number;
  /** The wait for each address that timed out, in a second round; 0 skips it. */
  readonly secondTryMs: number;
  /** Hears of each address that is given up, except the last, whose failure is thrown. */
  readonly onFailure?: (error: TransportError) => void;
}

/** Probes notice a host that lost power while its connection was idle. */
export const KEEP_ALIVE_MS = 60_000;

export function timedOut(): Error {
  return Object.assign(new Error("timed out"), { code: "ETIMEDOUT" });
}

/** Waits for an event of a socket, and destroys the socket if it fails or the time runs out. */
export async function reach(socket: Socket, event: string, timeoutMs: number): Promise<void> {
  const timer = setTimeout(() => socket.destroy(timedOut()), timeoutMs);
  try {
    await once(socket, event);
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

/** A TCP connection to the first of the addresses that answers. */
export async function dial(addresses: readonly string[], options: DialOptions): Promise<Socket> {
  const { port, localAddress, localPort, firstTryMs, secondTryMs } = options;
  const onlyOne = addresses.length === 1;
  const tries = addresses.map((host) => ({
    host,
    waitMs: onlyOne ? firstTryMs + secondTryMs : firstTryMs,
    mayRepeat: !onlyOne && secondTryMs > 0,
  }));
  for (const [position, { host, waitMs, mayRepeat }] of tries.entries()) {
    const socket = connect({ host, port, localAddress, localPort, allowHalfOpen: true });
    try {
      await reach(socket, "connect", waitMs);
      return socket.setKeepAlive(true, KEEP_ALIVE_MS);
    } catch (cause) {
      if (mayRepeat && codeOf(cause) === "ETIMEDOUT") {
        tries.push({ host, waitMs: secondTryMs, mayRepeat: false });
        continue;
      }
      const isLocal = cause instanceof Error && "syscall" in cause && cause.syscall === "bind";
      const from = isLocal ? ` from ${localAddress ?? "this host"} port ${localPort ?? 0}` : "";
      const error = failure(`unable to connect to ${host} port ${port}${from}`, cause);
      if (position === tries.length - 1) throw error;
      options.onFailure?.(error);
    }
  }
  throw new RangeError("there is no address to connect to");
}
