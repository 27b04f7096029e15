/** V8's defaults suit a process that is busy all the time. The web app and the extractor mostly wait. */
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
