import type { Head, Limit, MIMEHeader } from "#protocol";
import { charsetOf } from "./charset-labels.ts";
import { decompressRtf } from "./compressed-rtf.ts";
import { type ContentType, contentTypeOf, fileHeader, mimeHeader, typeOf } from "./content-type.ts";
import { DecodedSource } from "./decoded-source.ts";
import { buildHead, dateOf, labelsOf } from "./head.ts";
import { Header } from "./header.ts";
import { decodeHeaderText, type LabelSource } from "./header-text.ts";
import * as limits from "./limits.ts";
import { guessBoundary, MAX_BOUNDARY_LENGTH, type Sections, splitMultipart } from "./multipart.ts";
import { rtfToText } from "./rtf.ts";
import { signedContent } from "./signed-data.ts";
import { type ByteSource, bufferSource, slice } from "./source.ts";
import { parseTnef, type Tnef } from "./tnef.ts";
import { decodeBase64, decodeQuotedPrintable, decodeUuLines } from "./transfer-decoders.ts";
import { splitUuencoded, uuLinesOf } from "./uuencode.ts";

/** A part, or the body of a message. It holds offsets, not bytes. */
export interface Entity extends ContentType {
  /** After transfer decoding. */
  content: ByteSource;
  labels: LabelSource;
  /** The parts of a multipart, or of a wrapper that is shown as one. */
  parts?: Entity[];
  sections?: Sections;
  message?: ParsedMessage;
  /** A container that a limit kept shut. */
  isUnread?: boolean;
}

export interface ParsedMessage {
  readonly head: Head;
  body: Entity;
}

/** Where in the tree an entity lies. */
interface Place {
  depth: number;
  /** How many transfer decoders its bytes pass through. */
  layers: number;
  labels: LabelSource;
  /** Stands in for an unreadable Date. */
  received: Date;
}

/** A smaller file is read at once, which saves a system call for each header and boundary. */
const SMALL_FILE_BYTES = 512 * 1024;
const MESSAGE_TYPES = new Set(["message/rfc822", "message/global", "message/news"]);

function decodeTransfer(body: ByteSource, header: Header, layer: number): ByteSource {
  const encoding = header.get("content-transfer-encoding").toLowerCase();
  if (/^\W*base-?64/.test(encoding)) return new DecodedSource(body, decodeBase64, layer);
  if (/^\W*quoted.?printable/.test(encoding)) return new DecodedSource(body, decodeQuotedPrintable, layer);
  if (/^\W*(x-)?uue/.test(encoding)) return new DecodedSource(uuLinesOf(body), decodeUuLines, layer);
  return body;
}

export function isInlineText({ content_maintype, content_subtype, content_disposition }: MIMEHeader): boolean {
  const isReadable = content_subtype === "plain" || content_subtype === "html" || content_subtype === "enriched";
  return content_maintype === "text" && isReadable && content_disposition !== "attachment";
}

/** The tree of one message, and the limits that it ran into. */
export class Structure {
  readonly limits = new Set<Limit>();
  readonly root: ParsedMessage;
  readonly #left = {
    parts: limits.MAX_PARTS,
    headerBytes: limits.MAX_TOTAL_HEADER_BYTES,
    scannedBytes: limits.MAX_SCANNED_BYTES,
    nearMisses: limits.MAX_NEAR_MISSES,
    rtfBytes: limits.MAX_CONVERTED_TEXT_BYTES,
  };
  /** Of the message being read, without those around it or attached to it. */
  #hasText = false;

  constructor(file: ByteSource, received: Date) {
    const source = file.size <= SMALL_FILE_BYTES ? bufferSource(file.read(0, file.size)) : file;
    if (source.size > limits.MAX_MESSAGE_BYTES) this.limits.add("message_size");
    this.root = this.#message(source, { depth: 0, layers: 0, labels: () => [], received });
  }

  #message(source: ByteSource, place: Place): ParsedMessage {
    const header = new Header(source);
    const labels = labelsOf(header, source);
    const date = dateOf(header, place.received);
    const outerHasText = this.#hasText;
    this.#hasText = false;
    const body = this.#entity(source, header, { ...place, labels, received: date });
    this.#hasText = outerHasText;
    let head: Head | undefined;
    return {
      body,
      // A search reads fifty messages for their text alone.
      get head() {
        head ??= buildHead(header, body.mime, labels, date);
        return head;
      },
    };
  }

  #entity(source: ByteSource, header: Header, place: Place, defaultType?: string): Entity {
    const { mime, parameters } = contentTypeOf(header, place.labels, defaultType);
    const body = slice(source, header.length);
    this.#left.headerBytes -= header.length;
    if (header.isCut || this.#left.headerBytes < 0) this.limits.add("header_size");
    if (header.isCut || this.limits.has("message_size")) {
      return { mime, parameters, content: body, labels: place.labels, isUnread: true };
    }
    // A multipart may not be encoded (RFC 2045 6.4), and those that claim to be seldom are.
    const isPlainMultipart = mime.content_maintype === "multipart" && this.#looksUnencoded(body, header);
    const content = isPlainMultipart ? body : decodeTransfer(body, header, place.layers);
    const inner = content === body ? place : { ...place, layers: place.layers + 1 };
    return this.#open({ mime, parameters, content, labels: place.labels }, inner, body.size);
  }

  #looksUnencoded(body: ByteSource, header: Header): boolean {
    return !/base64/i.test(header.get("content-transfer-encoding")) || body.read(0, 4096).includes("--");
  }

  /** Finds what an entity contains. `cost` is the most bytes that searching it reads. */
  #open(entity: Entity, place: Place, cost: number): Entity {
    const opener = this.#openerFor(entity.mime);
    if (!opener) return entity;
    const isText = entity.mime.content_maintype === "text";
    this.#hasText ||= isText && cost > 4;
    // Decoding is some ten times slower than searching.
    this.#left.scannedBytes -= cost * (1 + 10 * place.layers);
    const isTooDeep =
      place.depth >= limits.MAX_DEPTH || place.layers > limits.MAX_ENCODING_LAYERS || this.#left.scannedBytes < 0;
    if (!isTooDeep && this.#left.headerBytes >= 0) opener(entity, { ...place, depth: place.depth + 1 });
    else if (!isText) {
      if (isTooDeep) this.limits.add("depth");
      entity.isUnread = true;
    }
    return entity;
  }

  #openerFor(mime: MIMEHeader): ((entity: Entity, inside: Place) => void) | undefined {
    const type = typeOf(mime);
    if (mime.content_maintype === "multipart") return (entity, inside) => this.#openMultipart(entity, inside);
    if (isInlineText(mime)) return (entity, inside) => this.#openText(entity, inside);
    if (MESSAGE_TYPES.has(type)) {
      return (entity, inside) => {
        entity.message = this.#message(entity.content, inside);
      };
    }
    if (type.endsWith("ms-tnef") || /^winmail\.dat$/i.test(mime.filename))
      return (entity, inside) => this.#openTnef(entity, inside);
    if (type.endsWith("pkcs7-mime") || /^smime\.p7m$/i.test(mime.filename))
      return (entity, inside) => this.#openSigned(entity, inside);
    return undefined;
  }

  #parts(sources: ByteSource[], inside: Place, defaultType?: string): Entity[] {
    this.#left.parts -= sources.length;
    const parts: Entity[] = [];
    for (const source of sources) {
      if (this.#left.headerBytes < 0) break;
      parts.push(this.#entity(source, new Header(source), inside, defaultType));
    }
    return parts;
  }

  #openMultipart(entity: Entity, inside: Place): void {
    const split = (boundary: string | undefined): Sections | undefined =>
      boundary && boundary.length <= MAX_BOUNDARY_LENGTH
        ? splitMultipart(entity.content, boundary, this.#left.parts, this.#left)
        : undefined;
    const sections = split(entity.parameters.get("boundary")?.trimEnd()) ?? split(guessBoundary(entity.content));
    if (!sections || (sections.parts.length === 0 && !sections.isCut)) {
      const isHtml = /^\s*<(!doctype|html|body)/i.test(entity.content.read(0, 200).toString("latin1"));
      entity.mime = mimeHeader(isHtml ? "text/html" : "text/plain");
      return;
    }
    if (sections.isCut) this.limits.add("part_count");
    entity.sections = sections;
    const isDigest = entity.mime.content_subtype === "digest";
    entity.parts = this.#parts(sections.parts, inside, isDigest ? "message/rfc822" : undefined);
  }

  #openText(entity: Entity, inside: Place): void {
    if (entity.mime.content_subtype !== "plain") return;
    const sections = splitUuencoded(entity.content, this.#left.parts, this.#left);
    if (sections.length === 0) return;
    this.#left.parts -= sections.length;
    entity.parts = sections.map(({ content, binaryName }) => {
      if (binaryName === undefined) return { ...entity, mime: { ...entity.mime }, content };
      const mime = fileHeader(decodeHeaderText(binaryName, entity.labels));
      const file = new DecodedSource(content, decodeUuLines, inside.layers);
      return this.#file(mime, file, { ...inside, layers: inside.layers + 1 }, content.size);
    });
  }

  #file(mime: MIMEHeader, content: ByteSource, place: Place, cost: number): Entity {
    return this.#open({ mime, parameters: new Map(), content, labels: place.labels }, place, cost);
  }

  #openTnef(entity: Entity, inside: Place): void {
    const tnef = parseTnef(entity.content);
    if (!tnef) return;
    const files = tnef.files.slice(0, Math.max(0, this.#left.parts));
    if (files.length < tnef.files.length) this.limits.add("part_count");
    this.#left.parts -= files.length;
    const parts: Entity[] = [];
    const isAttachedMessage = !/^(winmail\.dat)?$/i.test(entity.mime.filename);
    const body = isAttachedMessage || !this.#hasText ? (tnef.body ?? this.#rtfBody(tnef)) : undefined;
    if (body) {
      const mime = mimeHeader(`text/${body.subtype}`, { charset: charsetOf(body.label) });
      parts.push({ mime, parameters: new Map(), content: body.content, labels: inside.labels });
    }
    for (const { name, type, contentId, content } of files) {
      if (content) parts.push(this.#file(fileHeader(name, type, contentId), content, inside, content.size));
    }
    if (parts.length > 0) entity.parts = parts;
  }

  #rtfBody({ compressedRtf }: Tnef): Tnef["body"] {
    if (!compressedRtf) return undefined;
    const rtf = decompressRtf(compressedRtf, this.#left.rtfBytes + 1);
    this.#left.rtfBytes -= rtf.length;
    if (this.#left.rtfBytes < 0) this.limits.add("text_size");
    const text = rtfToText(rtf).trimEnd();
    return text ? { subtype: "plain", label: "utf-8", content: bufferSource(Buffer.from(text)) } : undefined;
  }

  #openSigned(entity: Entity, inside: Place): void {
    const content = signedContent(entity.content);
    // A signed document, as opposed to signed mail, has no header and stays the file that it is.
    if (content && new Header(content).get("content-type")) entity.parts = this.#parts([content], inside);
  }
}
