import { setImmediate as nextTurn } from "node:timers/promises";
import { type ByteSource, indexAtOrBefore, roomFor } from "./source.ts";
import type { BlockDecoder } from "./transfer-decoders.ts";

const BLOCK_BYTES = 64 * 1024;
const BLOCKS_PER_TURN = 16;

/** Holds the block that was decoded last. All sources of one layer share it, so memory does not grow with parts. */
interface Workspace {
  input: Buffer;
  output: Buffer;
  owner: number;
  block: number;
}

const workspaces: Workspace[] = [];
let sourcesMade = 0;

/** The bytes behind a transfer encoding. It remembers where each block starts, and keeps none of them. */
export class DecodedSource implements ByteSource {
  readonly #id = ++sourcesMade;
  readonly #encoded: ByteSource;
  readonly #decode: BlockDecoder;
  readonly #layer: number;
  /** Where each block starts, and where the last known one ends. */
  readonly #encodedOffsets = [0];
  readonly #decodedOffsets = [0];

  /** `layer` counts the DecodedSources that `encoded` itself reads through. */
  constructor(encoded: ByteSource, decode: BlockDecoder, layer: number) {
    this.#encoded = encoded;
    this.#decode = decode;
    this.#layer = layer;
  }

  get size(): number {
    return this.#explore(Number.POSITIVE_INFINITY);
  }

  /** Finds `size` a piece at a time, so that other requests get their turn. */
  async measure(): Promise<void> {
    for (let goal = BLOCKS_PER_TURN * BLOCK_BYTES; this.#explore(goal) >= goal; ) {
      goal = this.#explore(goal) + BLOCKS_PER_TURN * BLOCK_BYTES;
      await nextTurn();
    }
  }

  read(start: number, end: number, scratch?: Buffer): Buffer {
    const target = roomFor(Math.min(end, this.#explore(end)) - start, scratch);
    for (let block = indexAtOrBefore(this.#decodedOffsets, start), filled = 0; filled < target.length; block++) {
      const blockStart = this.#decodedOffsets[block] as number;
      const length = (this.#decodedOffsets[block + 1] as number) - blockStart;
      filled += this.#load(block).copy(target, filled, start + filled - blockStart, length);
    }
    return target;
  }

  /** Decodes until `goal` bytes are known or none are left, and returns how many are known. */
  #explore(goal: number): number {
    for (;;) {
      const block = this.#encodedOffsets.length - 1;
      const known = this.#decodedOffsets[block] as number;
      if (known >= goal || (this.#encodedOffsets[block] as number) >= this.#encoded.size) return known;
      this.#load(block);
    }
  }

  #load(block: number): Buffer {
    workspaces[this.#layer] ??= {
      input: Buffer.allocUnsafe(BLOCK_BYTES),
      output: Buffer.allocUnsafe(BLOCK_BYTES),
      owner: 0,
      block: 0,
    };
    const workspace = workspaces[this.#layer] as Workspace;
    if (workspace.owner === this.#id && workspace.block === block) return workspace.output;
    const start = this.#encodedOffsets[block] as number;
    const input = this.#encoded.read(start, start + BLOCK_BYTES, workspace.input);
    const { consumed, produced } = this.#decode(input, workspace.output, start + BLOCK_BYTES >= this.#encoded.size);
    workspace.owner = this.#id;
    workspace.block = block;
    this.#encodedOffsets[block + 1] = start + consumed;
    this.#decodedOffsets[block + 1] = (this.#decodedOffsets[block] as number) + produced;
    return workspace.output;
  }
}

export async function sizeOf(source: ByteSource): Promise<number> {
  if (source instanceof DecodedSource) await source.measure();
  return source.size;
}
