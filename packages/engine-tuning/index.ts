/** The defaults of V8 and glibc suit a process that is busy all the time. The web app and the extractor mostly wait. */
import { setFlagsFromString } from "node:v8";

/** Seven times V8's own. */
const BYTECODE_BEFORE_OPTIMIZING = 500_000;

/**
 * Compiling a page's code plainly pays at once. Optimizing it takes more time than it gives back in the first hundreds
 * of requests, so that is left for code that is really hot. Call this once start-up is over, whose code runs only once.
 */
export function compileForFewRequests(): void {
  setFlagsFromString("--always-sparkplug");
  setFlagsFromString("--no-lazy-feedback-allocation");
  // Later versions lack the flag, and wait longer by themselves.
  if (process.versions.node.startsWith("20.")) setFlagsFromString(`--interrupt-budget=${BYTECODE_BEFORE_OPTIMIZING}`);
}

/** V8 lets garbage pile up to four times the live heap, which is large while a million names wait to be indexed. */
export function keepHeapTight(): void {
  setFlagsFromString("--heap-growing-percent=30");
}

/**
 * For whoever starts an extractor (mallopt(3)). By default glibc keeps a heap for each of V8's threads, and holds on to
 * more of each after every large block, which leaves an idle extractor some 10 MB larger.
 */
export const LEAN_MALLOC = {
  MALLOC_ARENA_MAX: "1",
  MALLOC_TRIM_THRESHOLD_: "262144",
  MALLOC_MMAP_THRESHOLD_: "2097152",
};
