/** Moves bytes between a TLS connection and a program. Each direction ends by itself and goes at its reader's pace. */
import type { Readable, Writable } from "node:stream";
import type { TLSSocket } from "node:tls";
import { timedOut } from "./dial.ts";
import { pump } from "./pump.ts";

export interface ProgramStreams {
  /** What the program reads. */
  readonly input: Writable;
  /** What the program writes. */
  readonly output: Readable;
}

function closed(stream: Readable | Writable): Promise<void> {
  // An error here only means that the program has closed its end.
  return new Promise((resolve) => stream.on("error", () => {}).once("close", resolve));
}

/**
 * Resolves once the program's output is sent and its input is closed, by either side; `linger` should follow.
 * If the connection fails first it rejects, and the program finds both its streams closed.
 *
 * The socket's own timeout is the limit on silence: the first closes the program's input, the second is a failure,
 * and so is one that finds a write stalled.
 */
export async function relay(socket: TLSSocket, { input, output }: ProgramStreams): Promise<void> {
  const idleMs = socket.timeout ?? 0;
  let wasSilent = false;

  function closeInput(): void {
    input.end(() => input.destroy());
  }

  function onSilence(): void {
    if (wasSilent || socket.writableLength > 0 || input.writableLength > 0) {
      socket.destroy(timedOut());
      return;
    }
    wasSilent = true;
    input.destroy();
    socket.setTimeout(idleMs);
  }

  const inputClosed = closed(input);
  const outputSent = closed(output).then(() => new Promise<void>((resolve) => socket.end(resolve)));
  const failed = new Promise<never>((_, reject) => {
    if (socket.destroyed) reject(socket.errored ?? new Error("the peer has left"));
    socket.on("error", reject);
  });
  socket.on("timeout", onSilence);
  if (socket.readableEnded) closeInput();
  else socket.once("end", closeInput);
  pump(socket, input);
  pump(output, socket);
  try {
    await Promise.race([failed, Promise.all([inputClosed, outputSent])]);
    if (socket.errored) throw socket.errored;
  } catch (error) {
    socket.destroy();
    output.destroy();
    closeInput();
    throw error;
  } finally {
    socket.off("timeout", onSilence);
  }
}

/**
 * Gives the peer a while to close its side, then closes ours. Closing while it still sends would reset the
 * connection, and a reset discards what it has not yet read.
 */
export async function linger(socket: TLSSocket, limitMs: number): Promise<void> {
  if (socket.destroyed) return;
  const timer = setTimeout(() => socket.destroy(), limitMs);
  await closed(socket.resume());
  clearTimeout(timer);
}
