/**
 * Lists, counts, conversations and search over a Maildir, from an SQLite index (docs/search.md).
 *
 * The Maildir is the truth and the index a cache: deleted, damaged, outdated or unwritable, it is rebuilt or done
 * without. Kernel events and directory times say what has changed, so a warm request lists no directory. Several
 * processes may share one index, and any of them may be killed at any moment.
 */
export type { IndexOptions } from "./keeper.ts";
export { MailIndex } from "./mail-index.ts";
export type { IndexOverview, Progress } from "./overview.ts";
export { removeIndex } from "./storage.ts";
