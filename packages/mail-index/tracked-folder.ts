import { setImmediate } from "node:timers/promises";
import { type ByteString, baseOf, type Folder, type Maildir, type MessageFile, PARTS, type Part } from "#maildir";
import { Backlog } from "./backlog.ts";
import { type Entry, readEntry, versionOf } from "./entry.ts";
import { namesIn, statIfThere } from "./files.ts";
import { addMessages, findMessage, isSameFile, removeMessages, renameMessage } from "./messages.ts";
import type { Store } from "./store.ts";
import { type Detection, drainEvents, WatchedDirectory } from "./watched-directory.ts";

const ROWS_PER_READ = 10_000;
const ROWS_PER_WRITE = 500;
/** How often we wait for the new name of a file that is renamed while we look at it. */
const MAX_ROUNDS = 3;
const MAX_BATCH_CHARACTERS = 8_000_000;
const LISTENING_INTERVAL_MS = 4;

const STAMP_SQL = {
  new: {
    read: "SELECT new_stamp FROM folders WHERE id = ?",
    write: "UPDATE folders SET new_stamp = ? WHERE id = ?",
  },
  cur: {
    read: "SELECT cur_stamp FROM folders WHERE id = ?",
    write: "UPDATE folders SET cur_stamp = ? WHERE id = ?",
  },
} as const;

export interface Watching {
  readonly detection: Detection;
  readonly onEvent: () => void;
  readonly log?: (line: string) => void;
}

export interface BatchLimits {
  readonly files?: number;
  readonly milliseconds?: number;
  /** Is asked whenever the event loop has had a turn. */
  readonly mustEnd?: () => boolean;
}

/** What comparing files with rows has turned up. */
interface Differences {
  /** The bases of rows whose file is not where it was. */
  readonly missing: Set<ByteString>;
  /** Names that no row has: all of a part's from a listing, or single ones from events. */
  readonly listed: Partial<Record<Part, ByteString[]>>;
  reported: MessageFile[];
}

/**
 * Keeps one folder's rows in step with its files. Another extractor may be doing the same, so each write first checks,
 * under the lock, that it is still called for.
 */
export class TrackedFolder {
  readonly id: number;
  folder: Folder;
  readonly backlog = new Backlog();
  /** Whether a file of the backlog was gone when its turn came. The next `catchUp` finds its new name. */
  hasMissedFiles = false;
  readonly #store: Store;
  readonly #log: Watching["log"];
  readonly #directories: readonly WatchedDirectory[];
  #recorded: Partial<Record<Part, string>> = {};

  constructor(store: Store, id: number, folder: Folder, watching: Watching) {
    this.#store = store;
    this.#log = watching.log;
    this.id = id;
    this.folder = folder;
    this.#directories = PARTS.map((part) => new WatchedDirectory(folder, part, watching.detection, watching.onEvent));
  }

  get isFollowing(): boolean {
    return this.#directories.every((directory) => directory.isFollowing);
  }

  get hasEvents(): boolean {
    return this.#directories.some((directory) => directory.hasEvents);
  }

  /** Whether a restart would find this folder up to date. */
  get isRecorded(): boolean {
    return this.#directories.every(({ part, settledStamp }) => settledStamp && settledStamp === this.#recorded[part]);
  }

  /** Differs after any change to the folder's files that we have noticed. */
  get revision(): string {
    return this.#directories.map((directory) => directory.revision).join();
  }

  look(): void {
    for (const directory of this.#directories) directory.look();
  }

  /** Follows renames and removals, and puts new files on the backlog. */
  catchUp(): Promise<void> {
    return this.#orStartOver(this.#catchUp());
  }

  /** Indexes files from the backlog until one of the limits is reached. */
  indexBatch(maildir: Maildir, limits: BatchLimits): Promise<void> {
    return this.#orStartOver(this.#indexBatch(maildir, limits));
  }

  /** Work that fails halfway has used up names and events, which only a listing brings back. */
  async #orStartOver(work: Promise<void>): Promise<void> {
    try {
      await work;
    } catch (error) {
      for (const directory of this.#directories) directory.distrust();
      throw error;
    }
  }

  async #catchUp(): Promise<void> {
    const found: Differences = { missing: new Set(), listed: {}, reported: [] };
    this.hasMissedFiles = false;
    for (const directory of this.#directories) {
      const recordedStamp = () => this.#store.value<string>(STAMP_SQL[directory.part].read, this.id);
      if (directory.needsListing(recordedStamp)) await this.#compareListing(directory, found);
    }
    for (let round = 1; round <= MAX_ROUNDS; round++) {
      this.#compareEvents(found);
      await this.#followRenames(found);
      if (found.missing.size === 0 || round === MAX_ROUNDS) break;
      await this.#lookFurther(found);
    }
    await this.#inSlices([...found.missing], (bases) => this.#removeMissing(bases));
    for (const part of PARTS) if (found.listed[part]) this.backlog.replace(part, found.listed[part]);
    for (const file of found.reported) this.backlog.add(file);
  }

  /** A missing message may have been renamed once more, or live on in a second file with the same base. */
  async #lookFurther(found: Differences): Promise<void> {
    await drainEvents();
    const hasTwin = (base: ByteString) => findMessage(this.#store, this.id, base)?.has_twin;
    const mustList = [...found.missing].some(hasTwin);
    for (const directory of this.#directories) {
      if (mustList || (!directory.isFollowing && directory.hasChangedSinceLook)) {
        await this.#compareListing(directory, found);
      }
    }
  }

  async #compareListing(directory: WatchedDirectory, found: Differences): Promise<void> {
    const { part } = directory;
    directory.takeNames();
    const names = await namesIn(this.folder, part);
    let unknown: Set<ByteString> | undefined;
    for (let known = this.#knownNames(part, ""); known.length > 0; ) {
      unknown ??= new Set(names);
      for (const name of known) if (!unknown.delete(name)) found.missing.add(baseOf(name));
      await setImmediate();
      known = part === "new" ? [] : this.#knownNames(part, baseOf(known.at(-1) ?? ""));
    }
    found.listed[part] = unknown ? [...unknown] : names;
    found.reported = found.reported.filter((file) => file.part !== part);
  }

  /** All those of new/, or the next of cur/. */
  #knownNames(part: Part, after: ByteString): ByteString[] {
    if (part === "new") {
      return this.#store.json(
        "SELECT json_group_array(base || suffix) FROM messages INDEXED BY in_new WHERE folder = ? AND part = 'new'",
        this.id,
      );
    }
    return this.#store.json(
      `SELECT json_group_array(name) FROM (
         SELECT base || suffix AS name FROM messages WHERE folder = ? AND base > ? AND part = 'cur' ORDER BY base LIMIT ?)`,
      ...[this.id, after, ROWS_PER_READ],
    );
  }

  #compareEvents(found: Differences): void {
    const rewritten: number[] = [];
    for (const directory of this.#directories) {
      for (const name of directory.takeNames()) {
        const file = { part: directory.part, name };
        const stats = statIfThere(this.folder, file);
        const known = findMessage(this.#store, this.id, baseOf(name));
        if (!known || !isSameFile(known, file)) {
          if (stats) found.reported.push(file);
        } else if (!stats) {
          found.missing.add(baseOf(name));
        } else if (this.#store.value("SELECT version FROM details WHERE id = ?", known.id) !== versionOf(stats)) {
          // `cp` writes in place, so we may have read half of it.
          rewritten.push(known.id);
          found.reported.push(file);
        }
      }
    }
    if (rewritten.length === 0) return;
    this.#recorded = {};
    this.#write(() => {
      removeMessages(this.#store, rewritten);
      // No directory time shows this change, so the next extractor must not go by them.
      for (const part of PARTS) this.#store.run(STAMP_SQL[part].write, null, this.id);
    });
  }

  async #followRenames(found: Differences): Promise<void> {
    if (found.missing.size === 0) return;
    const renamed: MessageFile[] = [];
    const isNew = (file: MessageFile): boolean => !found.missing.has(baseOf(file.name)) || !renamed.push(file);
    for (const part of PARTS) found.listed[part] &&= found.listed[part].filter((name) => isNew({ part, name }));
    found.reported = found.reported.filter(isNew);
    await this.#inSlices(renamed, (files) => {
      for (const file of files) {
        if (!statIfThere(this.folder, file)) continue;
        if (!this.#claim(file)) found.reported.push(file);
        found.missing.delete(baseOf(file.name));
      }
    });
  }

  /** Whether a row stands for this file, by now. Of two files with one base, the one in cur/ counts. */
  #claim(file: MessageFile): boolean {
    const known = findMessage(this.#store, this.id, baseOf(file.name));
    if (!known || isSameFile(known, file) || !statIfThere(this.folder, file)) return known !== undefined;
    const hasTwin = statIfThere(this.folder, known) !== undefined;
    if (hasTwin) this.#store.run("UPDATE messages SET has_twin = 1 WHERE id = ?", known.id);
    if (!hasTwin || (known.part === "new" && file.part === "cur")) {
      renameMessage(this.#store, known.id, file);
    }
    return true;
  }

  #removeMissing(bases: readonly ByteString[]): void {
    const rows = bases.flatMap((base) => findMessage(this.#store, this.id, base) ?? []);
    removeMessages(
      this.#store,
      rows.filter((known) => !statIfThere(this.folder, known)).map(({ id }) => id),
    );
  }

  async #indexBatch(maildir: Maildir, limits: BatchLimits): Promise<void> {
    const { files = Infinity, milliseconds = Infinity, mustEnd } = limits;
    const deadline = performance.now() + milliseconds;
    let listenedAt = performance.now();
    const entries = new Map<ByteString, Entry>();
    const others: MessageFile[] = [];
    let characters = 0;
    for (let file = this.backlog.take(); file; file = this.backlog.take()) {
      const base = baseOf(file.name);
      const isKnown = entries.has(base) || findMessage(this.#store, this.id, base);
      const entry = isKnown ? undefined : await readEntry(maildir, { folder: this.folder, file });
      if (entry?.fault) this.#log?.(`listing ${this.folder.directory}/${file.name} as empty: ${entry.fault}`);
      if (entry) entries.set(base, entry);
      else if (isKnown) others.push(file);
      else this.hasMissedFiles = true;
      characters += entry?.texts.body.length ?? 0;
      if (entries.size >= files || characters > MAX_BATCH_CHARACTERS || performance.now() > deadline) break;
      if (mustEnd && performance.now() - listenedAt > LISTENING_INTERVAL_MS) {
        await setImmediate();
        listenedAt = performance.now();
        if (mustEnd()) break;
      }
    }
    this.#write(() => {
      // Among messages of the same moment, the one with the later name gets the higher id.
      const fresh = [...entries.values()].filter(({ file }) => !this.#claim(file));
      fresh.sort((a, b) => a.moment - b.moment || (a.file.name < b.file.name ? -1 : 1));
      addMessages(this.#store, this.id, fresh);
      for (const file of others) this.#claim(file);
    });
  }

  /** Notes which state of the directories the rows reflect, which spares the next extractor a listing. */
  record(): void {
    if (this.backlog.size > 0 || this.hasEvents) return;
    for (const { part, settledStamp } of this.#directories) {
      if (!settledStamp || settledStamp === this.#recorded[part]) continue;
      if (this.#store.value(STAMP_SQL[part].read, this.id) !== settledStamp) {
        this.#write(() => this.#store.run(STAMP_SQL[part].write, settledStamp, this.id));
      }
      this.#recorded[part] = settledStamp;
    }
  }

  close(): void {
    for (const directory of this.#directories) directory.close();
  }

  async #inSlices<Item>(items: readonly Item[], write: (slice: Item[]) => void): Promise<void> {
    for (let start = 0; start < items.length; start += ROWS_PER_WRITE) {
      if (start > 0) await setImmediate();
      this.#write(() => write(items.slice(start, start + ROWS_PER_WRITE)));
    }
  }

  /** Does nothing once the folder has been renamed or deleted. */
  #write(work: () => void): void {
    this.#store.transaction(() => {
      if (this.#store.value("SELECT directory FROM folders WHERE id = ?", this.id) === this.folder.directory) work();
    });
  }
}
