/** Import and export of whole mailboxes (RFC 4155), as streams. Exporting and importing gives back the same bytes. */
export { NotMailError, splitUpload, type UploadEvent } from "./split.ts";
export { type MboxEntry, mboxEntry } from "./write.ts";
