import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "#command-line";
import type { Maildir } from "#maildir";
import { resultCodeOf } from "#sqlite";
import { releaseMemory } from "./memory.ts";
import { Mirror } from "./mirror.ts";
import { overviewOf } from "./overview.ts";
import { Storage } from "./storage.ts";
import type { TrackedFolder } from "./tracked-folder.ts";
import type { Detection } from "./watched-directory.ts";

export interface IndexOptions {
  /** Where the index lies. It is called on first use; if it throws, a temporary index serves. */
  readonly directory: () => string;
  readonly log?: (line: string) => void;
  /** By default, events wherever the file system is known to report all changes. */
  readonly detection?: Detection;
}

/** Lets a burst of events end, and the directory's time settle, before both are looked at. */
const AFTER_CHANGE_MS = 50;
const POLL_MS = 500;
const REST_AFTER_MS = 2000;
const RETRY_MS = 5000;
const PROGRESS_INTERVAL_MS = 1000;
const MAX_ATTEMPTS = 8;

/**
 * How long to read files before storing them, by the time since the last request. Longer slices index faster, since
 * each ends in a commit. A request cuts the reading short, but waits for the storing, which takes as long.
 */
function sliceAfter(idleMs: number): number {
  return idleMs < 150 ? 10 : idleMs < 10_000 ? 80 : 200;
}

/** A row that is not JSON is damage too, of a kind that SQLite does not see. */
function isStoreFault(error: unknown): boolean {
  return resultCodeOf(error) !== undefined || error instanceof SyntaxError;
}

/** Gives out turns with the mirror, one at a time; works between them; and replaces a mirror whose store has failed. */
export class Keeper {
  readonly #maildir: Maildir;
  readonly #options: IndexOptions;
  readonly #storage: Storage;
  readonly #listeners: (() => void)[] = [];
  #mirror: Mirror | undefined;
  #fault: unknown;
  #lastTurn: Promise<unknown> = Promise.resolve();
  #openRequests = 0;
  #timer: { handle: NodeJS.Timeout; dueAt: number } | undefined;
  #usedAt = -Infinity;
  #announced = { revision: "", at: -Infinity };
  #restTimer: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(maildir: Maildir, options: IndexOptions) {
    this.#maildir = maildir;
    this.#options = options;
    this.#storage = new Storage(options.directory, options.log ?? (() => {}));
  }

  get isLasting(): boolean {
    return this.#storage.isLasting;
  }

  /** Runs `work` on a mirror that knows of every change made before this call. */
  current<T>(work: (mirror: Mirror) => T | Promise<T>): Promise<T> {
    this.#openRequests++;
    return this.#turn(async (mirror) => {
      await mirror.refresh({ sweep: mirror.isSweepDue });
      try {
        return await work(mirror);
      } finally {
        this.#usedAt = performance.now();
        this.#restLater();
        if (mirror.hasWork || !mirror.folders.every((folder) => folder.isRecorded)) this.#wakeIn(AFTER_CHANGE_MS);
      }
    }).finally(() => this.#openRequests--);
  }

  /** Runs `work` once the folders are fully indexed. Other requests get their turns meanwhile. */
  async complete<T>(foldersOf: (mirror: Mirror) => readonly TrackedFolder[], work: (mirror: Mirror) => T): Promise<T> {
    for (;;) {
      const outcome = await this.#turn(async (mirror) => {
        await mirror.refresh({ sweep: mirror.isSweepDue });
        const folders = foldersOf(mirror);
        const isDone = (): boolean => folders.every(({ backlog }) => backlog.size === 0);
        if (!isDone()) await this.#work(mirror, folders);
        this.#restLater();
        this.#wakeIn(isDone() ? AFTER_CHANGE_MS : PROGRESS_INTERVAL_MS);
        // A file that was renamed while it waited shows up only in the next refresh.
        const isSure = isDone() && !folders.some((folder) => folder.hasMissedFiles);
        return isSure ? { result: mirror.answer(() => work(mirror)) } : undefined;
      });
      if (outcome) return outcome.result;
      await setImmediate();
    }
  }

  /** For what cannot wait for a turn, and can be done without. */
  ifPossible<T>(work: (mirror: Mirror) => T): T | undefined {
    this.#usedAt = performance.now();
    try {
      return this.#isClosed || this.#fault ? undefined : work(this.#open());
    } catch (error) {
      if (isStoreFault(error)) this.#fault = error;
      return undefined;
    }
  }

  watch(listener: () => void): void {
    this.#listeners.push(listener);
    this.#wakeIn(0);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer?.handle);
    await this.#lastTurn;
    const mirror = this.#mirror;
    try {
      // The time of a change just made has to settle before it can be recorded.
      for (let round = 0; round < 2 && mirror && !this.#fault && mirror.folders.some((f) => f.isFollowing); round++) {
        if (round > 0) await sleep(AFTER_CHANGE_MS);
        await mirror.refresh({ sweep: true });
        await mirror.indexNews([]);
        for (const folder of mirror.folders) folder.record();
        if (mirror.backlogSize > 0 || mirror.folders.every((folder) => folder.isRecorded)) break;
      }
      if (!this.#fault) mirror?.store.checkpoint();
    } catch {
      // The next extractor lists the folders instead.
    }
    mirror?.close();
    this.#mirror = undefined;
  }

  #open(): Mirror {
    const { detection, log } = this.#options;
    const onEvent = (): void => this.#wakeIn(AFTER_CHANGE_MS);
    this.#mirror ??= new Mirror(this.#maildir, this.#storage.open(), { onEvent, detection, log });
    return this.#mirror;
  }

  #turn<T>(work: (mirror: Mirror) => Promise<T>): Promise<T> {
    const turn = this.#lastTurn.then(async () => {
      for (let attempt = 1; ; attempt++) {
        if (this.#isClosed) throw new Error("the index is closed");
        if (this.#fault || (this.#mirror?.isSweepDue && this.#storage.wasReplaced)) this.#discardMirror();
        try {
          return await work(this.#open());
        } catch (error) {
          if (!isStoreFault(error) || attempt === MAX_ATTEMPTS) throw error;
          this.#fault = error;
        }
      }
    });
    this.#lastTurn = turn.catch(() => {});
    return turn;
  }

  #discardMirror(): void {
    this.#mirror?.close();
    this.#mirror = undefined;
    if (this.#fault) this.#storage.giveUp(this.#fault);
    this.#fault = undefined;
  }

  async #work(mirror: Mirror, folders?: readonly TrackedFolder[]): Promise<void> {
    const milliseconds = sliceAfter(performance.now() - this.#usedAt);
    await mirror.work({ milliseconds, mustEnd: () => this.#openRequests > 0 }, folders);
    this.#restLater();
  }

  #restLater(): void {
    const rest = (): void => {
      this.ifPossible(({ store }) => store.rest());
      void releaseMemory();
    };
    this.#restTimer = this.#restTimer?.refresh() ?? setTimeout(rest, REST_AFTER_MS).unref();
  }

  #wakeIn(delay: number): void {
    const dueAt = performance.now() + delay;
    if (this.#isClosed || (this.#timer && this.#timer.dueAt <= dueAt)) return;
    clearTimeout(this.#timer?.handle);
    this.#timer = { handle: setTimeout(() => this.#wake(), delay).unref(), dueAt };
  }

  async #wake(): Promise<void> {
    this.#timer = undefined;
    try {
      await this.#turn((mirror) => this.#tend(mirror));
    } catch (error) {
      if (!this.#isClosed) this.#options.log?.(`indexing failed, and will be tried again: ${messageOf(error)}`);
      this.#wakeIn(RETRY_MS);
    }
  }

  async #tend(mirror: Mirror): Promise<void> {
    await mirror.refresh({ sweep: !mirror.hasWork || mirror.isSweepDue });
    if (mirror.hasWork) await this.#work(mirror);
    for (const folder of mirror.folders) folder.record();
    this.#announce(mirror);
    if (mirror.hasWork) return this.#wakeIn(1);
    if (this.#listeners.length > 0 || !mirror.folders.every((folder) => folder.isRecorded)) this.#wakeIn(POLL_MS);
  }

  #announce(mirror: Mirror): void {
    const now = performance.now();
    if (this.#listeners.length === 0 || (mirror.hasWork && now - this.#announced.at < PROGRESS_INTERVAL_MS)) return;
    const revision = JSON.stringify([overviewOf(mirror), mirror.folders.map((folder) => folder.revision)]);
    if (revision === this.#announced.revision) return;
    this.#announced = { revision, at: now };
    for (const listener of this.#listeners) listener();
  }
}
