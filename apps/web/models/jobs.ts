// Changes to any number of messages, a batch at a time. Progress and the way back are kept in the store, where
// every web node finds them.
import { randomUUID } from "node:crypto";
import { type Caller, type Destination, type Failure, type MessageRef, ProtocolError } from "#protocol";
import type { Store } from "#store";

export const BATCH_SIZE = 500;
/** Also how long Undo works. */
const KEEP_MS = 60 * 60_000;
/** A job that has not finished a batch for this long died with its web process. */
const STALLED_MS = 3 * 60_000;

export type Change =
  { kind: "move"; to: Destination } | { kind: "remove" } | { kind: "flag"; add: string; remove: string };

export interface Step {
  change: Change;
  messages: MessageRef[];
}

export interface Job {
  id: string;
  /** The text that reports it, in locales/, and the folder that the text names. */
  report: { key: string; folder?: string };
  /** Where the user goes afterwards, and after an undo. */
  returnUrl: string;
  undoUrl?: string;
  total: number;
  done: number;
  /** Why the first message that failed did. */
  failure?: string;
  failed: number;
  finished: boolean;
  /** The number of stored steps that reverse it. */
  undoSteps: number;
  updatedAt: number;
}

export function batches<T>(items: T[]): T[][] {
  const count = Math.ceil(items.length / BATCH_SIZE);
  return Array.from({ length: count }, (_, index) => items.slice(index * BATCH_SIZE, (index + 1) * BATCH_SIZE));
}

async function perform(mail: Caller, { change, messages }: Step): Promise<{ failed: Failure[]; reverse: Step[] }> {
  if (change.kind === "remove") return { ...(await mail.call("remove", { messages })), reverse: [] };
  if (change.kind === "flag") {
    return { ...(await mail.call("set_flags", { messages, add: change.add, remove: change.remove })), reverse: [] };
  }
  const { moved, failed } = await mail.call("move_many", { messages, to: change.to });
  const reverse = [...new Set(moved.map(({ from }) => from.folder))].map(
    (folder): Step => ({
      change: { kind: "move", to: { folder } },
      messages: moved.filter(({ from }) => from.folder === folder).map(({ to }) => to),
    }),
  );
  return { failed, reverse };
}

/** One session's jobs. */
export class Jobs {
  readonly #store: Store;
  readonly #mail: Caller;
  readonly #prefix: string;

  constructor(store: Store, { sessionId, mail }: { sessionId: string; mail: Caller }) {
    this.#store = store;
    this.#mail = mail;
    this.#prefix = `job:${sessionId}:`;
  }

  async create(steps: Step[], details: Pick<Job, "report" | "returnUrl" | "undoUrl">): Promise<Job> {
    const total = steps.reduce((sum, { messages }) => sum + messages.length, 0);
    const job = {
      ...details,
      id: randomUUID(),
      total,
      done: 0,
      failed: 0,
      finished: false,
      undoSteps: 0,
      updatedAt: 0,
    };
    await this.#save(job);
    return job;
  }

  /** Goes on past messages that fail, and stops when a whole batch does. */
  async run(job: Job, steps: Step[]): Promise<void> {
    try {
      for (const step of steps) {
        const { failed, reverse } = await perform(this.#mail, step);
        job.done += step.messages.length - failed.length;
        job.failed += failed.length;
        job.failure ??= failed[0]?.kind;
        for (const back of job.undoUrl ? reverse : []) {
          await this.#saveUndoStep(job.id, job.undoSteps++, back);
        }
        if (step !== steps.at(-1)) await this.#save(job);
      }
    } catch (error) {
      job.failure = error instanceof ProtocolError ? error.kind : "internal";
      if (!(error instanceof ProtocolError)) throw error;
    } finally {
      await this.#save(Object.assign(job, { finished: true, failed: job.total - job.done }));
    }
  }

  async find(id: string): Promise<Job | undefined> {
    const stored = await this.#store.get(this.#prefix + id);
    const job: Job | undefined = stored ? JSON.parse(stored) : undefined;
    if (!job || job.finished || Date.now() - job.updatedAt < STALLED_MS) return job;
    return { ...job, finished: true, failed: job.total - job.done, failure: "unavailable" };
  }

  /** Each step is handed out once, so a double click undoes once. */
  async takeUndoSteps({ id, undoSteps }: Job): Promise<Step[]> {
    const keys = Array.from({ length: undoSteps }, (_, index) => `${this.#prefix}${id}:${index}`);
    const stored = await Promise.all(keys.map((key) => this.#store.take(key)));
    return stored.flatMap((step) => (step ? [JSON.parse(step)] : []));
  }

  /** After an undo that could do nothing, so that it can be tried again. */
  async returnUndoSteps({ id }: Job, steps: Step[]): Promise<void> {
    await Promise.all(steps.map((step, index) => this.#saveUndoStep(id, index, step)));
  }

  async #saveUndoStep(id: string, index: number, step: Step): Promise<void> {
    await this.#store.set(`${this.#prefix}${id}:${index}`, JSON.stringify(step), KEEP_MS);
  }

  async #save(job: Job): Promise<void> {
    job.updatedAt = Date.now();
    await this.#store.set(this.#prefix + job.id, JSON.stringify(job), KEEP_MS);
  }
}
