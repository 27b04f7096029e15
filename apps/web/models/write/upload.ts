/**
 * Reads the posted form. Files stream to the mail side as they arrive. When there is no mail side to take them,
 * because the login has expired or it is down, they are held for this one request and go back inside the form.
 */
import { randomUUID } from "node:crypto";
import { finished } from "node:stream/promises";
import type { MultipartFile } from "@fastify/multipart";
import type { FastifyRequest } from "fastify";
import type { Caller } from "#protocol";
import { describeError, PageError } from "../page-error.ts";
import { stageBytes } from "../transfer.ts";
import { fileName } from "./files.ts";
import {
  bytesOf,
  type Fields,
  type Letter,
  type LetterFile,
  letterFrom,
  MAX_FILES,
  MAX_TEXT_BYTES,
  valuesOf,
} from "./letter.ts";

/** The text, its HTML and the small fields. */
const MAX_FORM_BYTES = 3 * MAX_TEXT_BYTES;
const MAX_PARTS = 1000;

export interface Posted {
  letter: Letter;
  fields: Fields;
  /** Whether it came with a valid token. */
  isGenuine: boolean;
  /** The bytes, by id, of those files that have no place on the mail side yet. */
  carried: Map<string, Buffer>;
  /** Parts of the form that had to be left out. */
  losses: PageError[];
}

export interface Room {
  mail: Caller | undefined;
  maxBytes: number;
  /** Whether files may be held in memory. If not, the text gets no more room than any other form. */
  mayCarry: boolean;
}

async function* atMost(maxBytes: number, { file }: MultipartFile, excess: PageError): AsyncGenerator<Buffer> {
  let size = 0;
  // The stream must outlive a failure: the fields after it still have to be read.
  for await (const chunk of file.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > maxBytes) throw excess;
    yield chunk;
  }
}

class FormReader {
  readonly #request: FastifyRequest;
  readonly #room: Room;
  readonly #fields: Record<string, string[]> = Object.create(null);
  readonly #uploads: LetterFile[] = [];
  readonly #carried = new Map<string, Buffer>();
  readonly #losses: PageError[] = [];

  constructor(request: FastifyRequest, room: Room) {
    this.#request = request;
    this.#room = room;
  }

  get #isGenuine(): boolean {
    const tokens = [this.#request.headers["x-csrf-token"], this.#fields._csrf?.[0]];
    return tokens.some((token) => this.#request.csrfTokenIsValid(token));
  }

  async readMultipart(): Promise<void> {
    const { mayCarry, maxBytes } = this.#room;
    let room = mayCarry ? MAX_FORM_BYTES + Math.ceil(maxBytes * 1.34) : this.#request.routeOptions.bodyLimit;
    const limits = { fieldSize: room, fileSize: Number.POSITIVE_INFINITY, parts: MAX_PARTS };
    for await (const part of this.#request.parts({ limits })) {
      // The parser keeps all of this until the request ends, and makes an object of a part that is labelled JSON.
      const text = part.type === "file" ? (part.filename ?? "") : part.value;
      if (typeof text !== "string") throw new PageError(400, "error.invalid_request");
      room -= part.fieldname.length + part.mimetype.length + part.encoding.length + text.length;
      if (room < 0 || (part.type === "field" && part.valueTruncated)) throw new PageError(413, "error.too_large");
      if (part.type === "file") await this.#readFile(part);
      else this.addField(part.fieldname, text);
    }
  }

  addField(name: string, value: string): void {
    if (name === "carried") {
      const [id = "", data = ""] = value.split(":");
      this.#carried.set(id, Buffer.from(data, "base64"));
      return;
    }
    if (Buffer.byteLength(value) > MAX_TEXT_BYTES) this.#losses.push(new PageError(413, "write.text_too_long"));
    this.#fields[name] ??= [];
    this.#fields[name].push(value);
  }

  async #readFile(part: MultipartFile): Promise<void> {
    const name = fileName(part.filename ?? "");
    try {
      // An empty file field still sends a part.
      if (part.fieldname === "attach" && part.filename) this.#uploads.push(await this.#keepFile(part, name));
    } catch (error) {
      this.#losses.push(this.#lossOf(name, error));
    }
    await finished(part.file.resume());
  }

  #lossOf(name: string, error: unknown): PageError {
    const { status, text } = describeError(error, this.#request.t);
    if (status >= 500) this.#request.log.error({ err: error }, "an upload failed");
    return new PageError(status, "write.not_attached", { name, cause: text });
  }

  async #keepFile(part: MultipartFile, name: string): Promise<LetterFile> {
    const { mail, maxBytes, mayCarry } = this.#room;
    const others = [...letterFrom({ kept: this.#fields.kept }).files, ...this.#uploads];
    if (others.length >= MAX_FILES) throw new PageError(413, "write.too_many_files", { max: MAX_FILES });
    const excess = new PageError(413, "write.files_too_large", { max: maxBytes / 1e6 });
    const bytes = atMost(maxBytes - bytesOf(others), part, excess);
    // These types may not be encoded (RFC 2045 6.4), so their line ends would change on the way.
    const type = /^(message|multipart)\//i.test(part.mimetype)
      ? "application/octet-stream"
      : part.mimetype.slice(0, 200);
    if (mail && this.#isGenuine) {
      const { stage_id, byteSize } = await stageBytes(mail, bytes);
      return { id: stage_id, name, type, size: byteSize };
    }
    if (!mayCarry) throw new PageError(401, "write.attach_again");
    const chunks: Buffer[] = [];
    for await (const chunk of bytes) chunks.push(chunk);
    const [id, content] = [randomUUID(), Buffer.concat(chunks)];
    this.#carried.set(id, content);
    return { id, name, type, size: content.length };
  }

  /** A file that cannot be staged now is carried on. */
  async #stageCarried(mail: Caller, file: LetterFile): Promise<void> {
    const content = this.#carried.get(file.id);
    if (!content) return;
    try {
      const { stage_id } = await stageBytes(mail, [content]);
      this.#carried.delete(file.id);
      file.id = stage_id;
    } catch (error) {
      this.#losses.push(this.#lossOf(file.name, error));
    }
  }

  async finish(): Promise<Posted> {
    const letter = letterFrom(this.#fields);
    const removed = valuesOf(this.#fields, "remove");
    letter.files = [...letter.files.filter(({ id }) => !removed.includes(id)), ...this.#uploads];
    const { mail } = this.#room;
    if (mail && this.#isGenuine) for (const file of letter.files) await this.#stageCarried(mail, file);
    return { letter, fields: this.#fields, isGenuine: this.#isGenuine, carried: this.#carried, losses: this.#losses };
  }
}

export async function readPosted(request: FastifyRequest, room: Room): Promise<Posted> {
  const reader = new FormReader(request, room);
  if (request.isMultipart()) {
    await reader.readMultipart().catch((error: unknown) => {
      request.raw.unpipe().resume();
      throw error instanceof PageError ? error : new PageError(400, "error.invalid_request");
    });
  } else if (typeof request.body === "object") {
    for (const [name, values] of Object.entries(request.body ?? {})) {
      for (const value of [values].flat()) reader.addField(name, String(value));
    }
  }
  return reader.finish();
}
