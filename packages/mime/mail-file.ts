import type { Body, Limit, Message, MIMEHeader, MIMEPart } from "#protocol";
import { mimeHeader } from "./content-type.ts";
import { sizeOf } from "./decoded-source.ts";
import { MAX_ATTACHED_TEXT_BYTES, MAX_TEXT_BYTES } from "./limits.ts";
import type { ByteSource } from "./source.ts";
import { type Entity, isInlineText, type ParsedMessage, Structure } from "./structure.ts";
import { textOf } from "./text.ts";

export interface Part {
  head: MIMEHeader;
  /** The exact bytes after transfer decoding. */
  content: ByteSource;
}

const CHARSET_SAMPLE_BYTES = 64 * 1024;

/** IMAP numbers the parts of a multipart body, and calls any other body part 1 (RFC 9051 6.4.5). */
function numberedParts({ body }: ParsedMessage): Entity[] {
  return (body.sections && body.parts) ?? [body];
}

function childPath(parent: string, index: number): string {
  return parent ? `${parent}.${index + 1}` : `${index + 1}`;
}

/** Turns a structure into the protocol's Message, within the limits on text. */
class Reading {
  readonly limits: Set<Limit>;
  readonly #bytesLeft = { inline: MAX_TEXT_BYTES, attached: MAX_ATTACHED_TEXT_BYTES };

  constructor(limits: Set<Limit>) {
    this.limits = new Set(limits);
  }

  async message({ head, body: entity }: ParsedMessage, path: string): Promise<Message> {
    if (entity.sections) return { head, body: await this.#multipart(entity, path) };
    const { head: mime, body, ...place } = await this.#part(entity, childPath(path, 0));
    return { head: { ...head, mime }, body, ...(typeof body === "string" && place) };
  }

  async #part(entity: Entity, path: string): Promise<MIMEPart> {
    const place = { path, byte_size: await sizeOf(entity.content) };
    if (entity.message) return { head: entity.mime, body: await this.message(entity.message, path), ...place };
    if (entity.parts) {
      const head = entity.sections ? entity.mime : mimeHeader("multipart/mixed");
      return { head, body: await this.#multipart(entity, path), ...place };
    }
    if (entity.isUnread) {
      return { head: mimeHeader("application/octet-stream", { filename: entity.mime.filename }), body: "", ...place };
    }
    const kind = isInlineText(entity.mime) ? "inline" : "attached";
    const fits = kind === "inline" || place.byte_size <= this.#bytesLeft.attached;
    if (entity.mime.content_maintype !== "text" || !fits) return { head: entity.mime, body: "", ...place };
    const { text, charset, bytesRead, isCut } = textOf(entity, this.#bytesLeft[kind]);
    this.#bytesLeft[kind] -= bytesRead;
    if (isCut) this.limits.add("text_size");
    const subtype = entity.mime.content_subtype === "enriched" ? "html" : entity.mime.content_subtype;
    return { head: { ...entity.mime, content_subtype: subtype, charset }, body: text, ...place };
  }

  async #multipart(entity: Entity, path: string): Promise<Body> {
    const parts: MIMEPart[] = [];
    for (const part of entity.parts ?? []) parts.push(await this.#part(part, childPath(path, parts.length)));
    const aside = (content: ByteSource | undefined): string => {
      if (!content?.size) return "";
      const { text, bytesRead } = textOf({ ...entity, content }, this.#bytesLeft.attached);
      this.#bytesLeft.attached -= bytesRead;
      return text;
    };
    return { preamble: aside(entity.sections?.preamble), parts, epilogue: aside(entity.sections?.epilogue) };
  }
}

/** One message. It remembers offsets, so keep it for as long as its parts are being downloaded. */
export class MailFile {
  readonly #source: ByteSource;
  readonly #received: Date;
  #parsed: Structure | undefined;

  constructor(source: ByteSource, received: Date) {
    this.#source = source;
    this.#received = received;
  }

  get #structure(): Structure {
    this.#parsed ??= new Structure(this.#source, this.#received);
    return this.#parsed;
  }

  async read(): Promise<Message & { limits: Limit[] }> {
    const reading = new Reading(this.#structure.limits);
    const message = await reading.message(this.#structure.root, "");
    return { ...message, limits: [...reading.limits] };
  }

  /** `""` is the whole message, whatever limits it is past. */
  async part(path: string): Promise<Part | undefined> {
    if (path === "") return { head: mimeHeader("message/rfc822"), content: this.#source };
    let entity: Entity | undefined;
    let choices = numberedParts(this.#structure.root);
    for (const step of path.split(".")) {
      entity = /^[1-9]\d*$/.test(step) ? choices[Number(step) - 1] : undefined;
      if (!entity) return undefined;
      choices = entity.message ? numberedParts(entity.message) : (entity.parts ?? []);
    }
    if (!entity) return undefined;
    await sizeOf(entity.content);
    if (entity.mime.content_maintype !== "text") return { head: entity.mime, content: entity.content };
    return { head: { ...entity.mime, charset: textOf(entity, CHARSET_SAMPLE_BYTES).charset }, content: entity.content };
  }
}
