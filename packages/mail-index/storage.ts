import { closeSync, constants, lstatSync, openSync, rmSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "#command-line";
import { resultCodeOf, SQLITE } from "#sqlite";
import { isShared } from "./file-system.ts";
import { Store } from "./store.ts";

const FILE_NAME = "index.sqlite";
/** The database goes last, so that a new one never meets the old one's log. */
const FILE_ENDINGS = ["-wal", "-shm", "-journal", ""];
/** Faults of the place rather than of the file, which a new file would meet again. */
const PLACE_FAULTS: readonly (number | undefined)[] = [SQLITE.BUSY, SQLITE.FULL, SQLITE.IOERR];
const OPENING_PATIENCE_MS = 5000;
const REBUILD_INTERVAL_MS = 10_000;
const MAX_REBUILDS_IN_A_ROW = 3;

export function removeIndex(directory: string): void {
  for (const ending of FILE_ENDINGS) rmSync(join(directory, FILE_NAME + ending), { force: true });
}

function pause(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

function inodeOf(path: string): number | undefined {
  try {
    return lstatSync(path).ino;
  } catch {
    return undefined;
  }
}

/** Where the index lies: in its directory; failing that, in a nameless temporary file; failing that, in memory. */
export class Storage {
  readonly #directory: () => string;
  readonly #log: (line: string) => void;
  #place: "directory" | "temporary" | "memory" = "directory";
  #file: { directory: string; path: string; inode: number | undefined } | undefined;
  #rebuilds = { count: 0, lastAt: 0 };

  constructor(directory: () => string, log: (line: string) => void) {
    this.#directory = directory;
    this.#log = log;
  }

  get isLasting(): boolean {
    return this.#place === "directory";
  }

  /** Whether someone has deleted or replaced the file that is open. */
  get wasReplaced(): boolean {
    return this.#file !== undefined && inodeOf(this.#file.path) !== this.#file.inode;
  }

  open(): Store {
    const patientUntil = performance.now() + OPENING_PATIENCE_MS;
    for (;;) {
      this.#file = undefined;
      try {
        if (this.#place === "directory") return this.#openFile();
        return new Store(this.#place === "temporary" ? "" : ":memory:", "rollback");
      } catch (error) {
        if (this.#place === "memory") throw error;
        // When two processes set up one file at once, SQLite refuses one of them instead of making it wait.
        if (resultCodeOf(error) === SQLITE.BUSY && performance.now() < patientUntil) pause(10);
        else this.giveUp(error);
      }
    }
  }

  #openFile(): Store {
    const directory = this.#directory();
    const path = join(directory, FILE_NAME);
    const existing = lstatSync(path, { throwIfNoEntry: false });
    if (existing && !existing.isFile()) removeIndex(directory);
    // SQLite would create it readable by all. Its other files take their mode from this one.
    if (!existing?.isFile()) closeSync(openSync(path, constants.O_CREAT | constants.O_NOFOLLOW, 0o600));
    this.#file = { directory, path, inode: inodeOf(path) };
    return new Store(path, isShared(directory) ? "rollback" : "wal");
  }

  /** Makes sure that the next `open` does not meet the same fault. The store must be closed. */
  giveUp(error: unknown): void {
    const isReplaceable = this.#file && !PLACE_FAULTS.includes(resultCodeOf(error));
    if (isReplaceable && this.#discardFile()) {
      this.#log(`rebuilding the index: ${messageOf(error)}`);
      return;
    }
    this.#place = this.#place === "directory" ? "temporary" : "memory";
    this.#log(`cannot keep the index (${messageOf(error)}); using one that lasts only as long as this process`);
  }

  #discardFile(): boolean {
    const isRecent = Date.now() - this.#rebuilds.lastAt < REBUILD_INTERVAL_MS;
    this.#rebuilds = { count: isRecent ? this.#rebuilds.count + 1 : 1, lastAt: Date.now() };
    if (!this.#file || this.#rebuilds.count > MAX_REBUILDS_IN_A_ROW) return false;
    try {
      // Another extractor may have met the fault first, and be building the new index already.
      if (!this.wasReplaced) removeIndex(this.#file.directory);
      return true;
    } catch {
      return false;
    }
  }
}
