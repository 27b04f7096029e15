import { closeSync, constants, type FSWatcher, openSync, readFileSync, type Stats, watch } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { type ByteString, type Folder, isMessageName, onDisk, type Part, statPart } from "#maildir";

/** For this long after a change, a second change may leave a directory's time as it is. */
const FINE_CLOCK_MS = 25;
const COARSE_CLOCK_MS = 2100;
/** How far a file server's clock may be from ours. */
const CLOCK_SKEW_MS = 600_000;
/** Past this many changed names, reading the directory is the cheaper way. */
const MAX_CHANGED_NAMES = 50_000;

/** How a directory's changes come to our notice: by the kernel's events, or by its time alone. */
export type Detection = "events" | "times";

/** Lets the event loop deliver every event that the kernel holds by now. That takes one whole turn. */
export async function drainEvents(): Promise<void> {
  await setImmediate();
  await setImmediate();
}

function kernelQueueLength(): number {
  try {
    return Number(readFileSync("/proc/sys/fs/inotify/max_queued_events", "latin1"));
  } catch {
    return 16_384;
  }
}

/**
 * Node does not pass on that the kernel's queue ran over. But a queue that did was full, and it is emptied in one
 * turn of the event loop, so counting tells. All watchers of a process share the queue.
 */
const queue = { length: 0, eventsThisTurn: 0, overflows: 0 };

function countEvent(): void {
  queue.length ||= kernelQueueLength();
  if (queue.eventsThisTurn++ === 0) void setImmediate().then(() => (queue.eventsThisTurn = 0));
  if (queue.eventsThisTurn === Math.ceil(queue.length / 2)) queue.overflows++;
}

function stampOf(stats: Stats | undefined): string {
  return stats ? `${stats.ino} ${stats.ctimeMs} ${stats.mtimeMs}` : "absent";
}

/** One new/ or cur/. It tells which names have changed or, when it cannot be sure, that all must be listed. */
export class WatchedDirectory {
  readonly part: Part;
  readonly #folder: Folder;
  readonly #detection: Detection;
  readonly #onEvent: () => void;
  #watcher: FSWatcher | undefined;
  #identity = "";
  #names = new Set<ByteString>();
  #events = 0;
  #overflows = queue.overflows;
  /** Whether the watcher has seen everything since the directory was last listed or found unchanged. */
  #isFollowing = false;
  #look = { stamp: "", isSettled: false, eventsBefore: 0 };
  /** The count of events must have passed this, or the last change of stamp went unreported. */
  #eventsExpectedAfter = -1;
  #stampSeenAt = 0;
  #listedStamp: string | undefined;

  constructor(folder: Folder, part: Part, detection: Detection, onEvent: () => void) {
    this.#folder = folder;
    this.part = part;
    this.#detection = detection;
    this.#onEvent = onEvent;
  }

  get isFollowing(): boolean {
    return this.#isFollowing && this.#overflows === queue.overflows;
  }

  get hasEvents(): boolean {
    return this.#names.size > 0;
  }

  /** The directory's state at the last look, if any later change is sure to show as another. */
  get settledStamp(): string | undefined {
    return this.#look.isSettled ? this.#look.stamp : undefined;
  }

  get revision(): string {
    return `${this.#look.stamp} ${this.#events}`;
  }

  get hasChangedSinceLook(): boolean {
    return stampOf(this.#stat()) !== this.#look.stamp;
  }

  /** Notes the directory's time. Events must be drained between this and `needsListing`. */
  look(): void {
    const now = Date.now();
    let stats = this.#stat();
    const identity = stats ? `${stats.ino}` : "";
    if (identity !== this.#identity || (!this.#watcher && this.#detection === "events")) {
      this.close();
      this.#identity = identity;
      if (stats && this.#startWatching()) stats = this.#stat();
    }
    const time = stats?.ctimeMs ?? 0;
    const stamp = stampOf(stats);
    if (stamp !== this.#look.stamp) {
      this.#eventsExpectedAfter = this.#look.eventsBefore;
      this.#stampSeenAt = Date.now();
    }
    const changedBy = Math.min(this.#stampSeenAt, time + (this.#detection === "times" ? CLOCK_SKEW_MS : 0));
    const isSettled = now - changedBy > (time % 1000 === 0 ? COARSE_CLOCK_MS : FINE_CLOCK_MS);
    this.#look = { stamp, isSettled, eventsBefore: this.#events };
  }

  /** If so, the caller must list it now. `recordedStamp` gives the state that the index is known to reflect. */
  needsListing(recordedStamp: () => string | null | undefined): boolean {
    const wasFollowing = this.isFollowing && this.#events > this.#eventsExpectedAfter;
    this.#eventsExpectedAfter = -1;
    if (wasFollowing) return false;
    const { stamp } = this.#look;
    const isUnchanged = stamp === this.#listedStamp || stamp === recordedStamp();
    this.#overflows = queue.overflows;
    this.#isFollowing = this.#watcher !== undefined;
    this.#listedStamp = this.settledStamp;
    return !isUnchanged;
  }

  takeNames(): Set<ByteString> {
    const names = this.#names;
    this.#names = new Set();
    return names;
  }

  /** Forgets what it knew, after work that relied on it has failed. */
  distrust(): void {
    this.#isFollowing = false;
    this.#listedStamp = undefined;
  }

  close(): void {
    this.#watcher?.close();
    this.#watcher = undefined;
    this.#isFollowing = false;
  }

  get #path(): string | Buffer {
    return onDisk(`${this.#folder.path}/${this.part}`);
  }

  #stat(): Stats | undefined {
    try {
      // NFS answers stat from a cache, which opening renews.
      if (this.#detection === "times") closeSync(openSync(this.#path, constants.O_DIRECTORY | constants.O_NOFOLLOW));
      return statPart(this.#folder, this.part);
    } catch {
      return undefined;
    }
  }

  #startWatching(): boolean {
    if (this.#detection !== "events") return false;
    try {
      this.#watcher = watch(this.#path, { encoding: "latin1", persistent: false }, (_, name) => this.#note(name));
      this.#watcher.on("error", () => this.close());
      return true;
    } catch {
      return false; // the account has used up its watches
    }
  }

  #note(name: ByteString | null): void {
    countEvent();
    this.#events++;
    // An event under the directory's own name may mean that it is gone, and the watch with it.
    if (name === null || name === this.part) this.close();
    else if (this.#names.size >= MAX_CHANGED_NAMES) this.distrust();
    else if (isMessageName(name)) this.#names.add(name);
    this.#onEvent();
  }
}
