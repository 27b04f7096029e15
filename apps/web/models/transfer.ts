// Streams of bytes to and from the mail side, a chunk at a time, so that no size needs more memory than another.
import { randomUUID } from "node:crypto";
import { Readable } from "node:stream";
import { type Caller, CHUNK_BYTES, type MessageRef, type Result } from "#protocol";

/** Its base64 is still a small string to V8, which dies young. Large ones pile up until a full collection. */
const PIECE_BYTES = 90 * 1024;

/** A part's bytes from `start` on. `first` is the answer for that offset, if the caller has it already. */
export async function* partBytes(
  mail: Caller,
  part: MessageRef & { path: string },
  { start = 0, first }: { start?: number; first?: Result<"raw"> } = {},
): AsyncGenerator<Buffer> {
  let chunk = first ?? (await mail.call("raw", { ...part, offset: start, length: PIECE_BYTES }));
  for (;;) {
    yield Buffer.from(chunk.data, "base64");
    if (chunk.next_offset === null) return;
    chunk = await mail.call("raw", { ...part, offset: chunk.next_offset, length: PIECE_BYTES });
  }
}

/** Writes a stream into the Maildir's tmp/, and takes it away again if the stream fails. */
export async function stageBytes(
  mail: Caller,
  source: AsyncIterable<Buffer> | Iterable<Buffer>,
): Promise<{ stage_id: string; byteSize: number }> {
  const stage_id = randomUUID();
  let offset = 0;
  let waiting: Buffer[] = [];
  let waitingBytes = 0;

  async function flush(): Promise<void> {
    const bytes = Buffer.concat(waiting);
    waiting = [];
    waitingBytes = 0;
    let start = 0;
    do {
      const chunk = bytes.subarray(start, start + CHUNK_BYTES);
      await mail.call("stage", { stage_id, offset, data: chunk.toString("base64") });
      offset += chunk.length;
      start += CHUNK_BYTES;
    } while (start < bytes.length);
  }

  try {
    for await (const bytes of source) {
      waiting.push(bytes);
      waitingBytes += bytes.length;
      if (waitingBytes >= CHUNK_BYTES / 2) await flush();
    }
    if (waitingBytes > 0 || offset === 0) await flush();
    return { stage_id, byteSize: offset };
  } catch (error) {
    await discardStaged(mail, stage_id);
    throw error;
  }
}

/** Never fails: the mail side clears away in time what this could not. */
export async function discardStaged(mail: Caller, stage_id: string): Promise<void> {
  await mail.call("discard_staged", { stage_id }).catch(() => undefined);
}

/** Counts bytes rather than chunks, so that it reads ahead by one chunk and not by sixteen. */
export function byteStream(chunks: AsyncIterable<Buffer>): Readable {
  return Readable.from(chunks, { objectMode: false });
}
