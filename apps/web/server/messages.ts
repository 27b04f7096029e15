/** What the supervisor and a worker say to each other. After an upgrade and a reload, the worker is the newer one. */
import type { Samples } from "./worker-metrics.ts";

export const WORKER_VARIABLE = "JWEBMAIL_WORKER";

export type Order =
  | { type: "start"; config: unknown }
  /** Comes with a socket. */
  | { type: "connection"; id: number }
  | { type: "measure" }
  | { type: "stop"; lingerMs: number };

export type Report =
  /** It hears orders from now on. */
  | { type: "awake" }
  | { type: "ready" }
  | { type: "accepted"; id: number }
  | { type: "failed"; cause: string }
  | { type: "samples"; samples: Samples };
