/**
 * The one door to SQLite. It offers only what `node:sqlite` has too, so the built-in can replace the library.
 * Importing it loads the native part at once, while a process that is about to give up root can still read it.
 */
export {
  DatabaseSync,
  type DatabaseSyncInstance as Database,
  type StatementSyncInstance as Statement,
} from "@photostructure/sqlite";

/** The primary result codes that callers tell apart (sqlite.org/rescode.html). */
export const SQLITE = {
  BUSY: 5,
  LOCKED: 6,
  READONLY: 8,
  IOERR: 10,
  CORRUPT: 11,
  FULL: 13,
  CANTOPEN: 14,
  NOTADB: 26,
} as const;

/** The primary result code of an error that SQLite raised; undefined for any other error. */
export function resultCodeOf(error: unknown): number | undefined {
  const code = typeof error === "object" && error !== null && "errcode" in error ? error.errcode : undefined;
  return typeof code === "number" ? code & 0xff : undefined;
}
