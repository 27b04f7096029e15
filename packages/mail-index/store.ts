import { type Database, DatabaseSync, type Statement } from "#sqlite";
import { FORMAT_VERSION, SCHEMA } from "./schema.ts";

export type Value = string | number | null;

/** Another extractor holds the lock for one slice of work at a time, so this is only reached when it is stuck. */
const LOCK_TIMEOUT_MS = 10_000;
/** Searches differ in shape, and each shape is a statement. */
const MAX_STATEMENTS = 150;
/** A checkpoint waits for the disk, so it is not made for every message. */
const CHANGES_WORTH_A_CHECKPOINT = 300;

export class OutdatedIndex extends Error {}

/** One connection to an index. Its SQL is made of constant fragments only; all else is bound. */
export class Store {
  readonly #database: Database;
  readonly #statements = new Map<string, Statement>();
  #changesAtCheckpoint = 0;

  /** A write-ahead log needs memory shared between all who use the file, so it is only for local disks. */
  constructor(path: string, journal: "wal" | "rollback") {
    this.#database = new DatabaseSync(path, { timeout: LOCK_TIMEOUT_MS });
    try {
      // An empty index is not worth waiting for the disk. Damaged by a power cut, it would be made anew.
      this.#database.exec("PRAGMA synchronous = OFF");
      this.#database.exec(journal === "wal" ? "PRAGMA journal_mode = WAL" : "PRAGMA journal_mode = TRUNCATE");
      this.#database.exec(`
        PRAGMA temp_store = MEMORY; PRAGMA trusted_schema = OFF;
        PRAGMA wal_autocheckpoint = 4000; PRAGMA journal_size_limit = 1048576; PRAGMA cache_size = -4000`);
      if (this.#version() === 0) this.transaction(() => this.#isEmpty() && this.#database.exec(SCHEMA));
      if (this.#version() !== FORMAT_VERSION) throw new OutdatedIndex(`it has format ${this.#version()}`);
      this.#database.exec("PRAGMA synchronous = NORMAL");
    } catch (error) {
      this.close();
      throw error;
    }
  }

  #version(): number | undefined {
    return this.value<number>("PRAGMA user_version");
  }

  #isEmpty(): boolean {
    return this.value("SELECT 1 FROM sqlite_schema") === undefined;
  }

  #prepared(sql: string): Statement {
    let statement = this.#statements.get(sql);
    if (!statement) {
      if (this.#statements.size >= MAX_STATEMENTS) this.#statements.clear();
      statement = this.#database.prepare(sql);
      this.#statements.set(sql, statement);
    }
    return statement;
  }

  run(sql: string, ...values: Value[]): void {
    this.#prepared(sql).run(...values);
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.#prepared(sql).all(...values) as Row[];
  }

  get<Row>(sql: string, ...values: Value[]): Row | undefined {
    return this.#prepared(sql).get(...values) as Row | undefined;
  }

  /** The first column of the first row. */
  value<T extends Value>(sql: string, ...values: Value[]): T | undefined {
    const row = this.get<Record<string, T>>(sql, ...values);
    return row && Object.values(row)[0];
  }

  /** For a query that gives one JSON text. Many values cross into JavaScript several times faster that way. */
  json<T>(sql: string, ...values: Value[]): T {
    return JSON.parse(this.value<string>(sql, ...values) ?? "null");
  }

  transaction<T>(work: () => T): T {
    return this.#within("BEGIN IMMEDIATE", work);
  }

  /** All reads see one state, whatever another extractor writes meanwhile. */
  snapshot<T>(work: () => T): T {
    return this.#within("BEGIN", work);
  }

  #within<T>(begin: string, work: () => T): T {
    this.run(begin);
    try {
      const result = work();
      this.run("COMMIT");
      return result;
    } catch (error) {
      if (this.#database.isTransaction) this.#database.exec("ROLLBACK");
      throw error;
    }
  }

  /** Gives back the cache's memory and, after much writing, the log's disk space. */
  rest(): void {
    if (this.#changes() > this.#changesAtCheckpoint + CHANGES_WORTH_A_CHECKPOINT) this.checkpoint();
    this.#database.exec("PRAGMA shrink_memory");
  }

  /** Empties the log into the database, unless that would mean waiting for another extractor. */
  checkpoint(): void {
    this.#database.exec(
      `PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE); PRAGMA busy_timeout = ${LOCK_TIMEOUT_MS}`,
    );
    this.#changesAtCheckpoint = this.#changes();
  }

  #changes(): number {
    return this.value<number>("SELECT total_changes()") ?? 0;
  }

  close(): void {
    this.#statements.clear();
    if (this.#database.isOpen) this.#database.close();
  }
}
