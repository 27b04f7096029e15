/** `pipe`, made fit for gigabytes. */
import type { Readable, Writable } from "node:stream";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** How much may wait for a slow reader before its writer is stopped. */
const MAX_PENDING_BYTES = 256 * 1024;
const SWEEP_AFTER_BYTES = 4 * 1024 * 1024;

let unsweptBytes = 0;
let collectGarbage: ((options: { type: "minor" }) => void) | undefined;

/** Every read is a new buffer, and V8 lets some 40 MB of dead ones pile up before it looks at them. */
function sweepAfter(bytes: number): void {
  unsweptBytes += bytes;
  if (unsweptBytes < SWEEP_AFTER_BYTES) return;
  unsweptBytes = 0;
  if (!collectGarbage) {
    setFlagsFromString("--expose-gc");
    collectGarbage = runInNewContext("globalThis.gc ?? (() => {})");
  }
  collectGarbage?.({ type: "minor" });
}

/**
 * Copies `source` to `target` without ending it; once `target` is closed the rest is discarded. What arrives in one
 * turn of the event loop leaves in one write, where `pipe` would stop, write and restart for every TLS record.
 */
export function pump(source: Readable, target: Writable): void {
  const flush = (): void => target.uncork();
  const resume = (): unknown => source.resume();
  target.on("drain", resume).on("close", resume);
  source.on("data", (chunk: Buffer) => {
    sweepAfter(chunk.length);
    if (!target.writable) return;
    if (target.writableCorked === 0) {
      target.cork();
      setImmediate(flush);
    }
    target.write(chunk);
    if (target.writableLength >= MAX_PENDING_BYTES) source.pause();
  });
  source.resume();
}
