/**
 * The limit of -c. While all slots are taken, new connections wait unanswered. A connection takes its slot only
 * after its handshake, so peers that stall theirs cannot fill the server.
 */
import type { Socket } from "node:net";

/** A ClientHello fits many times over. */
const MAX_EARLY_BYTES = 16 * 1024;

export class Slots {
  #free: number;
  readonly #waitingForRoom = new Set<() => void>();
  readonly #waitingForSlot = new Set<() => void>();

  constructor(limit: number) {
    this.#free = limit;
  }

  /** Waits until a slot is free, without taking it. False if the peer has left by then. */
  async room(tcp: Socket): Promise<boolean> {
    if (this.#free > 0) return true;
    // The end of a stream lies behind its data, so noticing that the peer gave up takes reading its hello.
    let early = Buffer.alloc(0);
    const keep = (chunk: Buffer): void => {
      early = Buffer.concat([early, chunk]);
      if (early.length > MAX_EARLY_BYTES) tcp.pause();
    };
    const leave = (): unknown => tcp.destroy();
    tcp.on("data", keep).on("end", leave).resume();
    if (!(await this.#wait(this.#waitingForRoom, tcp))) return false;
    tcp.pause().off("data", keep).off("end", leave).unshift(early);
    return true;
  }

  /** Takes a slot, in the order of asking. False if the peer has left before its turn. */
  async take(socket: Socket): Promise<boolean> {
    if (socket.destroyed) return false;
    if (this.#free === 0) return this.#wait(this.#waitingForSlot, socket);
    this.#free--;
    return true;
  }

  release(): void {
    const [next] = this.#waitingForSlot;
    if (next) {
      next();
      return;
    }
    this.#free++;
    for (const wake of this.#waitingForRoom) wake();
  }

  #wait(queue: Set<() => void>, socket: Socket): Promise<boolean> {
    return new Promise((resolve) => {
      const settle = (isTurn: boolean): void => {
        queue.delete(wake);
        socket.off("close", leave);
        resolve(isTurn);
      };
      const wake = (): void => settle(true);
      const leave = (): void => settle(false);
      queue.add(wake);
      socket.once("close", leave);
    });
  }
}
