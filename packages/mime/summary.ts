import type { Head } from "#protocol";
import { typeOf } from "./content-type.ts";
import { MAX_SUMMARY_BYTES } from "./limits.ts";
import { previewOf } from "./preview.ts";
import type { ByteSource } from "./source.ts";
import { type Entity, isInlineText, Structure } from "./structure.ts";
import { textOf } from "./text.ts";
import { visibleText } from "./visible-text.ts";

/** What the index keeps of a message. */
export interface Summary {
  head: Head;
  /** What a reader can see, in HTML, attached messages and attached text files too. */
  text: string;
  /** One line of at most 200 characters. */
  preview: string;
  attachmentNames: string[];
  hasAttachment: boolean;
}

export type SearchedText = Pick<Summary, "text" | "attachmentNames">;

/** Parts that serve the message, which no reader thinks of as attached files. */
const MACHINERY = /^application\/(?:(?:x-)?pkcs7-signature|pgp-signature|pgp-encrypted|applefile)$/;
const REPORTS =
  /^(?:message\/(?:(?:global-)?(?:delivery-status|disposition-notification|headers)|feedback-report)|text\/rfc822-headers)$/;
const WORD = /[\p{L}\p{N}]+/gu;

/** Of another alternative, the lines that say something new. It mostly repeats the one that is shown. */
function linesMissingFrom(shown: string, other: string): string {
  const known = new Set(shown.match(WORD));
  const lines = other.split("\n").filter((line) => line.match(WORD)?.some((word) => !known.has(word)));
  return lines.join("\n");
}

function calendarText(source: string): string {
  const fields = source.replace(/\n[ \t]/g, "").matchAll(/^(?:SUMMARY|LOCATION|DESCRIPTION)[^:\n]*:(.*)/gim);
  return Array.from(fields, ([, value = ""]) => value.replace(/\\n/gi, "\n").replace(/\\(.)/g, "$1")).join("\n");
}

class Collector {
  preview = "";
  hasAttachment = false;
  readonly attachmentNames: string[] = [];
  readonly #wantsPreview: boolean;
  #bytesLeft = MAX_SUMMARY_BYTES;

  constructor({ wantsPreview }: { wantsPreview: boolean }) {
    this.#wantsPreview = wantsPreview;
  }

  /** Returns the entity's text, and notes its files on the way. */
  visit(entity: Entity, parentSubtype: string): string {
    const { mime, parts, message } = entity;
    if (parts) {
      if (mime.content_subtype !== "alternative")
        return parts.map((part) => this.visit(part, mime.content_subtype)).join("\n");
      // The last alternative is the one shown, so it gives the preview.
      const [shown = "", ...others] = parts.toReversed().map((part) => this.visit(part, "alternative"));
      return others.length === 0 ? shown : `${shown}\n${linesMissingFrom(shown, others.join("\n"))}`;
    }
    this.#noteFile(entity, parentSubtype);
    if (!message) return entity.isUnread ? "" : this.#text(entity);
    const { subject, from, to, cc } = message.head;
    const people = [...from, ...to, ...cc].map(({ display_name, address }) => `${display_name} ${address}`);
    return [subject, ...people, this.visit(message.body, "")].join("\n");
  }

  #noteFile({ mime, isUnread }: Entity, parentSubtype: string): void {
    const type = typeOf(mime);
    if (MACHINERY.test(type) || REPORTS.test(type) || isUnread) return;
    if (mime.filename) this.attachmentNames.push(mime.filename);
    const isEmbedded = parentSubtype === "related" && mime.content_id !== "" && mime.content_maintype === "image";
    const isBody = (isInlineText(mime) || parentSubtype === "alternative") && !mime.filename;
    this.hasAttachment ||= !isEmbedded && !isBody;
  }

  #text(entity: Entity): string {
    const { mime } = entity;
    const isText = mime.content_maintype === "text" && !mime.content_subtype.endsWith("rtf");
    if (this.#bytesLeft <= 0 || !(isText || REPORTS.test(typeOf(mime)))) return "";
    const { text: source, bytesRead } = textOf(entity, this.#bytesLeft);
    this.#bytesLeft -= bytesRead;
    if (mime.content_subtype === "calendar") return calendarText(source);
    const isMarkup = mime.content_subtype === "html" || mime.content_subtype === "enriched";
    const { text, unquoted } = isMarkup ? visibleText(source) : { text: source, unquoted: source };
    if (this.#wantsPreview && isInlineText(mime)) this.preview ||= previewOf(unquoted);
    return text;
  }
}

/** The parts of a summary that a search's snippet can come from. */
export function searchedText(source: ByteSource, received: Date): SearchedText {
  const collector = new Collector({ wantsPreview: false });
  const text = collector.visit(new Structure(source, received).root.body, "");
  return { text, attachmentNames: collector.attachmentNames };
}

export function summarize(source: ByteSource, received: Date): Summary {
  const { head, body } = new Structure(source, received).root;
  const collector = new Collector({ wantsPreview: true });
  const text = collector.visit(body, "");
  const { preview, attachmentNames, hasAttachment } = collector;
  return { head, text, preview, attachmentNames, hasAttachment };
}
