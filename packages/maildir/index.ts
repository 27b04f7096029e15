/**
 * A Maildir++ tree that other programs work in at the same time (docs/maildir.md).
 *
 * No symbolic link below the top directory is followed. A message's bytes and received time never change, and each
 * change is committed by one rename or unlink. Names from the disk are ByteStrings: pass paths through `onDisk`.
 */
export type { Change, Place, Workspace } from "./change.ts";
export { type Content, contentOf } from "./content.ts";
export { type ByteString, onDisk } from "./disk.ts";
export { getDocument, ownDirectory, putDocument } from "./documents.ts";
export { explainFailure } from "./failure.ts";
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
export { createFolder, deleteFolder, renameFolder, resolveDestination } from "./folders.ts";
export { type Hint, listFolder, listPart, locate, pathOf, statFile, statPart } from "./listing.ts";
export { expandPath, indexDirectory } from "./location.ts";
export { type Folder, Maildir } from "./maildir.ts";
export { emptyFolder, moveMessages, type Outcome, removeMessages, setFlags } from "./messages.ts";
export { type OpenFile, openFile, openMessage } from "./opening.ts";
export { pacer } from "./pacing.ts";
export { isRecountDue, readQuota, recount } from "./quota.ts";
export { clearScratch } from "./scratch.ts";
export { appendStaged, discardStaged, readStaged, stage } from "./staging.ts";
