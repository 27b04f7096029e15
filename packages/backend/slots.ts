import { ProtocolError } from "#protocol";

const MAX_WAITING = 1000;

/** A fixed number of places, given out first come, first served. */
export class Slots {
  readonly #name: string;
  readonly #waiting = new Set<() => void>();
  #free: number;

  constructor(name: string, count: number) {
    this.#name = name;
    this.#free = count;
  }

  get free(): number {
    return this.#free;
  }

  get waiting(): number {
    return this.#waiting.size;
  }

  async acquire(timeoutMs: number): Promise<void> {
    if (this.#free > 0) {
      this.#free--;
      return;
    }
    const full = new ProtocolError("unavailable", `no room: ${this.#name}`);
    if (this.#waiting.size >= MAX_WAITING) throw full;
    await new Promise<void>((resolve, reject) => {
      const timer = setTimeout(() => {
        this.#waiting.delete(grant);
        reject(full);
      }, timeoutMs);
      const grant = (): void => {
        clearTimeout(timer);
        resolve();
      };
      this.#waiting.add(grant);
    });
  }

  release(): void {
    const [next] = this.#waiting;
    if (!next) {
      this.#free++;
      return;
    }
    this.#waiting.delete(next);
    next();
  }
}
