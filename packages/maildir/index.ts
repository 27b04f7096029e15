/**
 * A Maildir++ tree that other programs work in at the same time (docs/maildir.md).
 *
 * No symbolic link below the top directory is followed. A message's bytes and received time never change, and each
 * change is committed by one rename or unlink. Names from the disk are ByteStrings: pass paths through `onDisk`.
 */
export type { Change, Place } from "./change.ts";
export { type ByteString, onDisk } from "./disk.ts";
export {
  baseOf,
  baseOfHandle,
  flagsOf,
  handleOf,
  isMessageName,
  type MessageFile,
  PARTS,
  type Part,
  statedSizeOf,
  statedTimeOf,
} from "./file-name.ts";
export { type Hint, listFolder, listPart, locate, pathOf, statFile, statPart } from "./listing.ts";
export { type Folder, Maildir } from "./maildir.ts";
export { type OpenFile, openFile, openMessage } from "./opening.ts";
