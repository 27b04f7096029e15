import type { MessageFile } from "./file-name.ts";
import type { Folder } from "./maildir.ts";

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
