import { setImmediate as nextTurn } from "node:timers/promises";

const SLICE_MS = 5;

/**
 * Synchronous file calls are several times cheaper than the thread pool's. A long run of them awaits the returned
 * function between calls, which lets other requests in every few milliseconds.
 */
export function pacer(beforePause?: () => void): () => Promise<void> {
  let pauseAt = performance.now() + SLICE_MS;
  return async () => {
    if (performance.now() < pauseAt) return;
    beforePause?.();
    await nextTurn();
    pauseAt = performance.now() + SLICE_MS;
  };
}
