import { closeSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, messageOf } from "#command-line";
import { type Database, DatabaseSync, resultCodeOf, SQLITE, type Statement } from "#sqlite";
import { type Store, StoreUnavailableError, wholeMilliseconds } from "./store.ts";

export const IN_MEMORY = ":memory:";

const FORMAT_VERSION = 1;
const BUSY_TIMEOUT_MS = 2000;
const OPEN_ATTEMPTS = 20;
const SWEEP_INTERVAL_MS = 60_000;

const SCHEMA = `
  BEGIN IMMEDIATE;
  CREATE TABLE IF NOT EXISTS entry (key TEXT PRIMARY KEY, value TEXT NOT NULL, expires INTEGER NOT NULL) WITHOUT ROWID;
  CREATE TABLE IF NOT EXISTS member (key TEXT, value TEXT, expires INTEGER NOT NULL, PRIMARY KEY (key, value)) WITHOUT ROWID;
  CREATE INDEX IF NOT EXISTS entry_expiry ON entry (expires);
  CREATE INDEX IF NOT EXISTS member_expiry ON member (expires);
  PRAGMA user_version = ${FORMAT_VERSION};
  COMMIT;`;

type Row = { value: string; expires: number };

function openDatabase(file: string): Database {
  if (file !== IN_MEMORY) {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    createPrivately(file);
  }
  const database = new DatabaseSync(file, { timeout: BUSY_TIMEOUT_MS });
  try {
    const { user_version: version } = database.prepare("PRAGMA user_version").get() as { user_version: number };
    if (version > FORMAT_VERSION) throw new Error(`it has format ${version}, from a newer JWebmail`);
    database.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA secure_delete = ON");
    if (version < FORMAT_VERSION) database.exec(SCHEMA);
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** SQLite gives its journal the database's mode. An existing file is not opened: closing it would drop our locks. */
function createPrivately(file: string): void {
  try {
    closeSync(openSync(file, "wx", 0o600));
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
}

/** A SQLite file, shared by the workers of one machine. */
export async function openEmbeddedStore(file: string): Promise<Store> {
  for (let attempt = 1; ; attempt++) {
    try {
      return new EmbeddedStore(openDatabase(file));
    } catch (error) {
      // Workers start together, and the switch to WAL does not wait for a lock as other statements do.
      if (resultCodeOf(error) !== SQLITE.BUSY || attempt === OPEN_ATTEMPTS) {
        const remedy =
          "Set store.file to a path that this account can write; deleting the file only signs everyone out";
        throw new StoreUnavailableError(`cannot open the session store ${file}: ${messageOf(error)}. ${remedy}`);
      }
      await sleep(Math.random() * 100);
    }
  }
}

class EmbeddedStore implements Store {
  readonly #database: Database;
  readonly #statements = new Map<string, Statement>();
  readonly #sweeper: NodeJS.Timeout;

  constructor(database: Database) {
    this.#database = database;
    this.#sweeper = setInterval(() => this.#sweep(), SWEEP_INTERVAL_MS).unref();
  }

  async get(key: string): Promise<string | undefined> {
    return this.#find(key)?.value;
  }

  async set(key: string, value: string, ttlMs: number): Promise<void> {
    this.#rows("INSERT OR REPLACE INTO entry VALUES (?, ?, ?)", key, value, expiry(ttlMs));
  }

  async setIfAbsent(key: string, value: string, ttlMs: number): Promise<boolean> {
    const sql = `INSERT INTO entry VALUES (?, ?, ?)
      ON CONFLICT DO UPDATE SET value = excluded.value, expires = excluded.expires WHERE expires <= ? RETURNING value`;
    return this.#rows(sql, key, value, expiry(ttlMs), Date.now()).length > 0;
  }

  async setIfPresent(key: string, value: string, ttlMs: number): Promise<boolean> {
    const sql = "UPDATE entry SET value = ?, expires = ? WHERE key = ? AND expires > ? RETURNING value";
    return this.#rows(sql, value, expiry(ttlMs), key, Date.now()).length > 0;
  }

  async delete(key: string): Promise<void> {
    await this.take(key);
  }

  async take(key: string): Promise<string | undefined> {
    return this.#rows("DELETE FROM entry WHERE key = ? AND expires > ? RETURNING value", key, Date.now())[0]?.value;
  }

  async increment(key: string, ttlMs: number, amount = 1): Promise<number> {
    const now = Date.now();
    const sql = `INSERT INTO entry VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET
      value = iif(expires > ?, value + excluded.value, excluded.value),
      expires = iif(expires > ?, expires, excluded.expires) RETURNING value`;
    return Number(this.#rows(sql, key, String(amount), expiry(ttlMs), now, now)[0]?.value);
  }

  async timeLeft(key: string): Promise<number> {
    return Math.max(0, (this.#find(key)?.expires ?? 0) - Date.now());
  }

  async addMember(set: string, member: string, ttlMs: number): Promise<void> {
    this.#rows("INSERT OR REPLACE INTO member VALUES (?, ?, ?)", set, member, expiry(ttlMs));
  }

  async removeMember(set: string, member: string): Promise<void> {
    this.#rows("DELETE FROM member WHERE key = ? AND value = ?", set, member);
  }

  async members(set: string): Promise<string[]> {
    return this.#rows("SELECT value FROM member WHERE key = ? AND expires > ?", set, Date.now()).map(
      (row) => row.value,
    );
  }

  async ping(): Promise<void> {
    this.#find("");
  }

  async close(): Promise<void> {
    clearInterval(this.#sweeper);
    this.#statements.clear();
    if (this.#database.isOpen) this.#database.close();
  }

  #find(key: string): Row | undefined {
    return this.#rows("SELECT value, expires FROM entry WHERE key = ? AND expires > ?", key, Date.now())[0];
  }

  #rows(sql: string, ...parameters: (string | number)[]): Row[] {
    try {
      const statement = this.#statements.get(sql) ?? this.#database.prepare(sql);
      this.#statements.set(sql, statement);
      return statement.all(...parameters) as Row[];
    } catch (error) {
      throw new StoreUnavailableError(`the session store failed: ${messageOf(error)}`);
    }
  }

  #sweep(): void {
    try {
      this.#rows("DELETE FROM entry WHERE expires <= ?", Date.now());
      this.#rows("DELETE FROM member WHERE expires <= ?", Date.now());
    } catch {
      // Expired rows are invisible already, and the next request reports a store that stays broken.
    }
  }
}

function expiry(ttlMs: number): number {
  return Date.now() + wholeMilliseconds(ttlMs);
}
