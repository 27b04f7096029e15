/** How far the process may grow before it is worth a pause of some 20 ms. */
const TOLERATED_GROWTH_BYTES = 4_000_000;

let restingSize = 0;

/**
 * Indexing and searching leave V8 with a heap many times what an idle extractor needs, and it keeps that for a long
 * time. The inspector's collection is the only one that hands it back. An in-process session opens no port.
 */
export async function releaseMemory(): Promise<void> {
  if (!process.features.inspector || process.memoryUsage.rss() < restingSize + TOLERATED_GROWTH_BYTES) return;
  const { Session } = await import("node:inspector");
  const session = new Session();
  session.connect();
  await new Promise((resolve) => session.post("HeapProfiler.collectGarbage", resolve));
  // Disconnecting from within the session's own callback would deadlock.
  setImmediate(() => {
    session.disconnect();
    restingSize = process.memoryUsage.rss();
  });
}
