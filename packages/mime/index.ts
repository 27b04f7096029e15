/**
 * Reads mail files as their senders meant them (docs/mail-formats.md). It keeps offsets rather than bodies, so memory
 * does not grow with attachments. No content makes it throw: past a limit it gives what it has, and says which.
 */
import type { Head } from "#protocol";
import { contentTypeOf } from "./content-type.ts";
import { buildHead, dateOf, labelsOf } from "./head.ts";
import { Header } from "./header.ts";
import type { ByteSource } from "./source.ts";

export { MailFile, type Part } from "./mail-file.ts";
export { type ByteSource, bufferSource, fileSource } from "./source.ts";
export { type Summary, searchedText, summarize } from "./summary.ts";

/** Reads no further than the header. `received` stands in for a missing or unreadable Date. */
export function readHead(source: ByteSource, received: Date): Head {
  const header = new Header(source);
  const labels = labelsOf(header, source);
  return buildHead(header, contentTypeOf(header, labels).mime, labels, dateOf(header, received));
}
