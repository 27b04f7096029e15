/** Look-ups in a constant database, cdb(5). They read only the few bytes they need, whatever the file's size. */
import { fstatSync, readSync } from "node:fs";

const TABLE_COUNT = 256;
const PAIR_BYTES = 8;

function hashOf(key: Buffer): number {
  return key.reduce((hash, byte) => (Math.imul(hash, 33) ^ byte) >>> 0, 5381);
}

export class Cdb {
  readonly #descriptor: number;
  readonly #size: number;

  constructor(descriptor: number) {
    this.#descriptor = descriptor;
    this.#size = fstatSync(descriptor).size;
    this.#expect(0, TABLE_COUNT * PAIR_BYTES);
  }

  /** The value of the first record with this key. */
  get(key: Buffer): Buffer | undefined {
    const hash = hashOf(key);
    const [table, slotCount] = this.#pairAt((hash % TABLE_COUNT) * PAIR_BYTES);
    // A file of zeros would otherwise pass for an empty database, which denies nobody.
    if (table < TABLE_COUNT * PAIR_BYTES) throw damaged();
    this.#expect(table, slotCount * PAIR_BYTES);
    for (let step = 0; step < slotCount; step++) {
      const [slotHash, record] = this.#pairAt(table + (((hash >>> 8) + step) % slotCount) * PAIR_BYTES);
      if (record === 0) break;
      if (slotHash !== hash) continue;
      const [keyLength, valueLength] = this.#pairAt(record);
      const keyAt = record + PAIR_BYTES;
      if (this.#read(keyAt, keyLength).equals(key)) return this.#read(keyAt + keyLength, valueLength);
    }
    return undefined;
  }

  #expect(position: number, length: number): void {
    if (position + length > this.#size) throw damaged();
  }

  #read(position: number, length: number): Buffer {
    this.#expect(position, length);
    const bytes = Buffer.alloc(length);
    if (readSync(this.#descriptor, bytes, 0, length, position) < length) throw damaged();
    return bytes;
  }

  #pairAt(position: number): [number, number] {
    const bytes = this.#read(position, PAIR_BYTES);
    return [bytes.readUInt32LE(0), bytes.readUInt32LE(4)];
  }
}

function damaged(): Error {
  return new Error("it is damaged or not a cdb file; compile the rules with tcprules");
}
