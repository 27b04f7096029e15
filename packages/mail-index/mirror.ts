import { baseOf, type Change, type Folder, type Maildir, onDisk } from "#maildir";
import { isShared } from "./file-system.ts";
import { findMessage, isSameFile, moveMessage, removeMessages, renameMessage } from "./messages.ts";
import type { Store } from "./store.ts";
import { needsRepair, repairThreads } from "./threading.ts";
import { type BatchLimits, TrackedFolder, type Watching } from "./tracked-folder.ts";
import { drainEvents } from "./watched-directory.ts";

/** Even where events tell of changes, the directories' times are checked this often. */
const SWEEP_INTERVAL_MS = 1000;
/** A backlog of this many is worked off before any answer, so a small mailbox never looks incomplete. */
const SMALL_BACKLOG = 300;
/** Of a larger one, this many of a folder's newest files are. */
export const URGENT_BATCH: BatchLimits = { files: 60 };
const URGENT_BUDGET_MS = 500;
const PURGE_ROWS = 500;

/** The rows of one store, kept in step with the Maildir. Its asynchronous methods must not overlap. */
export class Mirror {
  readonly store: Store;
  readonly maildir: Maildir;
  readonly #watching: Watching;
  #tracked: readonly TrackedFolder[] = [];
  #adopted: { folders: readonly Folder[]; dataVersion: number | undefined } | undefined;
  #sweptAt = -Infinity;
  #hasOrphans = false;

  constructor(
    maildir: Maildir,
    store: Store,
    { detection, ...listeners }: Omit<Watching, "detection"> & Partial<Watching>,
  ) {
    this.maildir = maildir;
    this.store = store;
    // Elsewhere than on Linux, events come late or without names.
    const hasEvents = process.platform === "linux" && !isShared(onDisk(maildir.path));
    this.#watching = { detection: detection ?? (hasEvents ? "events" : "times"), ...listeners };
  }

  /** The inbox first. */
  get folders(): readonly TrackedFolder[] {
    return this.#tracked;
  }

  get backlogSize(): number {
    return this.#tracked.reduce((sum, { backlog }) => sum + backlog.size, 0);
  }

  get hasWork(): boolean {
    return this.#hasOrphans || this.backlogSize > 0;
  }

  get isSweepDue(): boolean {
    return performance.now() - this.#sweptAt > SWEEP_INTERVAL_MS;
  }

  idOf(folder: Folder): number | undefined {
    return this.store.value<number>("SELECT id FROM folders WHERE directory = ?", folder.directory);
  }

  /** Takes note of every change made before the call. New files only get as far as the backlog. */
  async refresh({ sweep }: { sweep: boolean }): Promise<void> {
    this.#adoptFolders();
    const looked = new Set(this.#tracked.filter((folder) => sweep || !folder.isFollowing));
    for (const folder of looked) folder.look();
    if (sweep) this.#sweptAt = performance.now();
    await drainEvents();
    for (const folder of this.#tracked) {
      // The events just drained may have ended its watch.
      if (!folder.isFollowing && !looked.has(folder)) folder.look();
      if (looked.has(folder) || folder.hasEvents || !folder.isFollowing) await folder.catchUp();
    }
  }

  /** Indexes what an answer about these folders must not lack: the latest arrivals. */
  async indexNews(folders: readonly TrackedFolder[]): Promise<void> {
    if (this.backlogSize <= SMALL_BACKLOG) {
      for (const folder of this.#tracked) while (folder.backlog.size > 0) await folder.indexBatch(this.maildir, {});
      return;
    }
    const deadline = performance.now() + URGENT_BUDGET_MS;
    const withNews = folders.filter(({ backlog }) => backlog.hasNews);
    for (const folder of withNews.sort((a, b) => b.backlog.newestTime - a.backlog.newestTime)) {
      if (performance.now() < deadline) await folder.indexBatch(this.maildir, URGENT_BATCH);
    }
  }

  /** One slice of work on the folder whose backlog holds the newest file. */
  async work(limits: BatchLimits, folders: readonly TrackedFolder[] = this.#tracked): Promise<void> {
    const waiting = folders.filter(({ backlog }) => backlog.size > 0);
    const [next] = waiting.sort((a, b) => b.backlog.newestTime - a.backlog.newestTime);
    if (next) await next.indexBatch(this.maildir, limits);
    else if (this.#hasOrphans) this.#purge();
  }

  /** Runs the reads of one answer on one state of the rows, with conversations in order. */
  answer<T>(read: () => T): T {
    const { store } = this;
    if (needsRepair(store)) store.transaction(() => repairThreads(store));
    return store.snapshot(read);
  }

  /** Our own renames and removals. Events would tell of them too, but a moved message would be parsed again. */
  apply(changes: readonly Change[]): void {
    const { store } = this;
    store.transaction(() => {
      const removed: number[] = [];
      for (const { from, to } of changes) {
        const source = from && this.idOf(from.folder);
        const known = from && source ? findMessage(store, source, baseOf(from.file.name)) : undefined;
        if (!from || !known || known.has_twin || !isSameFile(known, from.file)) continue;
        const target = to && this.idOf(to.folder);
        const occupant = to && target ? findMessage(store, target, baseOf(to.file.name)) : undefined;
        if (to && occupant?.id === known.id) {
          renameMessage(store, known.id, to.file);
        } else if (to && target && !occupant) {
          moveMessage(store, known.id, target, to.file);
        } else {
          removed.push(known.id);
        }
      }
      removeMessages(store, removed);
    });
  }

  renameFolder(from: Folder, to: Folder): void {
    this.store.run("UPDATE OR IGNORE folders SET directory = ? WHERE directory = ?", to.directory, from.directory);
    this.#adopted = undefined;
  }

  /** Makes sure that each folder has a row, and that rows of vanished folders are out of sight. */
  #adoptFolders(): void {
    const { store } = this;
    const folders = this.maildir.folders();
    const dataVersion = store.value<number>("PRAGMA data_version");
    if (folders === this.#adopted?.folders && dataVersion === this.#adopted.dataVersion) return;

    const directories = JSON.stringify(folders.map(({ directory }) => directory));
    const readIds = (): Map<string | null, number> =>
      new Map(store.json("SELECT json_group_array(json_array(directory, id)) FROM folders"));
    let ids = readIds();
    if (ids.size - Number(ids.has(null)) !== folders.length || folders.some(({ directory }) => !ids.has(directory))) {
      store.transaction(() => {
        store.run(
          "UPDATE folders SET directory = NULL WHERE directory NOT IN (SELECT value FROM json_each(?))",
          directories,
        );
        store.run("INSERT OR IGNORE INTO folders (directory) SELECT value FROM json_each(?)", directories);
        ids = readIds();
      });
    }
    this.#hasOrphans = ids.has(null);

    const stillValid = new Map<string, TrackedFolder>();
    for (const old of this.#tracked) {
      if (ids.get(old.folder.directory) === old.id) stillValid.set(old.folder.directory, old);
      else old.close();
    }
    this.#tracked = folders.map((folder) => {
      const id = ids.get(folder.directory) ?? 0;
      const tracked = stillValid.get(folder.directory) ?? new TrackedFolder(store, id, folder, this.#watching);
      tracked.folder = folder; // its role may have changed
      return tracked;
    });
    this.#adopted = { folders, dataVersion };
  }

  #purge(): void {
    const { store } = this;
    store.transaction(() => {
      const ids = store.json<number[]>(
        `SELECT json_group_array(id) FROM (
           SELECT id FROM messages WHERE folder IN (SELECT id FROM folders WHERE directory IS NULL) LIMIT ?)`,
        PURGE_ROWS,
      );
      removeMessages(store, ids);
      this.#hasOrphans = ids.length > 0;
      if (!this.#hasOrphans) store.run("DELETE FROM folders WHERE directory IS NULL");
    });
  }

  close(): void {
    for (const folder of this.#tracked) folder.close();
    this.store.close();
  }
}
