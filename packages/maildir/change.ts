import type { MessageFile } from "./file-name.ts";
import type { NameEncoding } from "./folder-name.ts";
import type { Hint } from "./listing.ts";
import type { Folder, Maildir } from "./maildir.ts";

export interface Place {
  readonly folder: Folder;
  readonly file: MessageFile;
}

/**
 * Something we did to a message's file. With both ends it was renamed, for new flags or, under a new base, into
 * another folder; without `from` it was added; without `to` it was removed.
 */
export interface Change {
  readonly from?: Place;
  readonly to?: Place;
}

/** What every change works with: the Maildir, and whoever keeps track of it. */
export interface Workspace {
  readonly maildir: Maildir;
  readonly hint?: Hint;
  /** Called before the event loop turns, so before any watcher can report the same changes. */
  readonly onChanges?: (changes: readonly Change[]) => void;
  readonly onFolderRenamed?: (from: Folder, to: Folder) => void;
  /** For new folders. By default it follows the names that exist, and else is modified UTF-7. */
  readonly nameEncoding?: NameEncoding;
  /** Hears of bookkeeping that failed after the change itself was made. */
  readonly warn: (problem: string) => void;
}
