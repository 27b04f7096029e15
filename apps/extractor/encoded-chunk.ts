import { CHUNK_BYTES } from "#protocol";

/** A multiple of three, so that only the last piece is padded, and small enough for V8's young generation. */
const PIECE_BYTES = 24 * 1024;
const ROOM_BYTES = Math.ceil(CHUNK_BYTES / 3) * 4;
const MAX_SPARE_ROOMS = 4;

const spareRooms: Buffer[] = [];

/**
 * Up to CHUNK_BYTES as base64, in memory that is used again. As strings, each chunk of a download would leave
 * megabytes of garbage that V8 lets pile up to twice what the whole process otherwise needs.
 */
export class EncodedChunk {
  readonly base64: Buffer;
  readonly #room: Buffer = spareRooms.pop() ?? Buffer.allocUnsafe(ROOM_BYTES);

  constructor(bytes: Buffer) {
    let length = 0;
    for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
      length += this.#room.write(bytes.toString("base64", start, start + PIECE_BYTES), length, "latin1");
    }
    this.base64 = this.#room.subarray(0, length);
  }

  /** To be called once `base64` has been written out. */
  release(): void {
    if (spareRooms.length < MAX_SPARE_ROOMS) spareRooms.push(this.#room);
  }
}
