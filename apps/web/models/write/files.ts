// Where an attachment's bytes are: staged by an upload, in the letter's draft, or in the message it came from.
import { randomUUID } from "node:crypto";
import { singleLine } from "#addresses";
import { type Caller, type MessageRef, ProtocolError, type StoredMessage } from "#protocol";
import { contentOf, type FilePart } from "../message-content.ts";
import { partBytes } from "../transfer.ts";
import { contentIdOf, type LetterFile, MAX_FILENAME_LENGTH } from "./letter.ts";

export interface FoundFile extends LetterFile {
  read(): AsyncIterable<Buffer>;
}

/** Shortened in the middle, so that the extension stays. */
export function fileName(typed: string): string {
  const name = singleLine(typed) || "attachment";
  if (name.length <= MAX_FILENAME_LENGTH) return name;
  return `${name.slice(0, MAX_FILENAME_LENGTH - 21)}…${name.slice(-20)}`.toWellFormed();
}

export function fileFromPart(message: MessageRef, { mime, type, byteSize, path }: FilePart): LetterFile {
  const extension = { "message/rfc822": "eml", "text/calendar": "ics", "text/plain": "txt" }[type];
  return {
    id: randomUUID(),
    name: fileName(mime.filename || `part-${path}.${extension ?? mime.content_subtype}`),
    type: mime.content_maintype === "text" && mime.charset ? `${type}; charset=${mime.charset}` : type,
    size: byteSize,
    source: { ...message, path },
  };
}

function unlessGone(error: unknown): undefined {
  if (error instanceof ProtocolError && error.kind.startsWith("no_such_")) return undefined;
  throw error;
}

async function* stagedBytes(mail: Caller, stage_id: string): AsyncGenerator<Buffer> {
  for (let offset: number | null = 0; offset !== null; ) {
    const chunk: { data: string; next_offset: number | null } = await mail.call("read_staged", { stage_id, offset });
    yield Buffer.from(chunk.data, "base64");
    offset = chunk.next_offset;
  }
}

/** The sizes of what is found are the true ones, whatever the form said. */
export async function findFiles(
  mail: Caller,
  files: LetterFile[],
  drafts: MessageRef[],
): Promise<{ found: FoundFile[]; missing: LetterFile[] }> {
  const messages = new Map<string, StoredMessage | undefined>();

  async function messageAt({ folder, mid }: MessageRef): Promise<StoredMessage | undefined> {
    const key = `${mid} ${folder}`;
    if (!messages.has(key)) messages.set(key, await mail.call("read", { folder, mid }).catch(unlessGone));
    return messages.get(key);
  }

  async function partOf(ref: MessageRef, file: LetterFile, isIt: (part: FilePart) => boolean) {
    const message = await messageAt(ref);
    const whole = { path: "", byteSize: message?.message_size ?? 0 };
    const part =
      message && (ref === file.source && file.source.path === "" ? whole : contentOf(message).files.find(isIt));
    const { folder, mid } = ref;
    return part && { ...file, size: part.byteSize, read: () => partBytes(mail, { folder, mid, path: part.path }) };
  }

  async function find(file: LetterFile): Promise<FoundFile | undefined> {
    const { id, source, size } = file;
    const staged = await mail.call("read_staged", { stage_id: id, offset: size }).catch(unlessGone);
    if (staged) return { ...file, size: staged.byte_size, read: () => stagedBytes(mail, id) };
    for (const draft of drafts) {
      const saved = await partOf(draft, file, ({ mime }) => mime.content_id === contentIdOf(file));
      if (saved) return saved;
    }
    return source && partOf(source, file, ({ path }) => path === source.path);
  }

  const found: FoundFile[] = [];
  const missing: LetterFile[] = [];
  for (const file of files) {
    const place = await find(file);
    if (place) found.push(place);
    else missing.push(file);
  }
  return { found, missing };
}
