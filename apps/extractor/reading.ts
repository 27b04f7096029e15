/** The methods that open message files. */
import { codeOf } from "#command-line";
import type { MailIndex } from "#mail-index";
import {
  explainFailure,
  type Folder,
  flagsOf,
  handleOf,
  type Maildir,
  type MessageFile,
  openFile,
  openMessage,
  type Place,
  pacer,
  statFile,
} from "#maildir";
import { bufferSource, type Part, readHead } from "#mime";
import {
  CHUNK_BYTES,
  MAX_RESPONSE_BYTES,
  type Params,
  ProtocolError,
  type StoredMessage,
  type TopHead,
} from "#protocol";
import { EncodedChunk } from "./encoded-chunk.ts";
import { OpenMail } from "./open-mail.ts";
import { RecentMail } from "./recent-mail.ts";
import { type Answer, type Handlers, tooLarge } from "./requests.ts";

type Describe<T> = (mail: OpenMail, file: MessageFile) => T | Promise<T>;

async function storedMessage(mail: OpenMail, file: MessageFile): Promise<StoredMessage> {
  const message = await mail.parsed.read();
  return {
    ...message,
    message_handle: handleOf(file.name),
    flags: flagsOf(file.name),
    date_received: mail.stats.mtime.toISOString(),
    message_size: mail.size,
    limits: mail.limit ? [...new Set([mail.limit, ...message.limits])] : message.limits,
  };
}

function topHead(mail: Pick<OpenMail, "source" | "size" | "stats">, file: MessageFile): TopHead {
  return {
    byte_size: mail.size,
    unread: !flagsOf(file.name).includes("S"),
    date_received: mail.stats.mtime.toISOString(),
    message_handle: handleOf(file.name),
    head: readHead(mail.source, mail.stats.mtime),
  };
}

/** A file that we may not or cannot read still has its place in the list. */
function blankTopHead({ folder, file }: Place): TopHead | undefined {
  const stats = statFile(folder, file);
  return stats && topHead({ source: bufferSource(Buffer.alloc(0)), size: stats.size, stats }, file);
}

/** Of a file that could not be decompressed, only the file itself is whole. */
async function partOf(mail: OpenMail, path: string): Promise<Part | undefined> {
  if (!mail.limit) return mail.parsed.part(path);
  const whole = path === "" ? await mail.parsed.part(path) : undefined;
  return whole && { ...whole, content: mail.stored };
}

let scratch: Buffer | undefined;

async function chunkOf(mail: OpenMail, params: Params<"raw">): Promise<Answer<"raw">> {
  const { path, offset = 0, length = CHUNK_BYTES } = params;
  const part = await partOf(mail, path);
  if (!part) throw new ProtocolError("no_such_part", `the message has no part ${JSON.stringify(path)}`);
  const { size } = part.content;
  const end = Math.min(size, offset + Math.min(length, CHUNK_BYTES));
  scratch ??= Buffer.allocUnsafe(CHUNK_BYTES);
  const data = new EncodedChunk(offset < end ? part.content.read(offset, end, scratch) : Buffer.alloc(0));
  return { head: part.head, data, next_offset: end < size ? end : null, byte_size: size };
}

export function readingHandlers(maildir: Maildir, index: MailIndex): Handlers<"list" | "search" | "read" | "raw"> {
  const recent = new RecentMail(maildir, index.hint);

  async function visit<T>(folder: Folder, file: MessageFile, work: Describe<T>): Promise<T> {
    const exact = openFile(folder, file);
    const opened = exact ? { ...exact, file } : await openMessage(folder, handleOf(file.name));
    const mail = await OpenMail.from(maildir, opened);
    try {
      return await work(mail, opened.file);
    } finally {
      mail.close();
    }
  }

  /** Leaves out what has gone since the index saw it. One bad file never spoils the answer. */
  async function describeAll<T>(
    places: readonly Place[],
    describe: Describe<T>,
    standIn?: (place: Place) => T | undefined,
  ): Promise<T[]> {
    const descriptions: T[] = [];
    const pause = pacer();
    let length = 0;
    for (const place of places) {
      const description = await visit(place.folder, place.file, describe).catch((error: unknown) => {
        const { kind } = explainFailure(error, "reading");
        if (kind !== "no_such_message" && kind !== "forbidden" && codeOf(error) !== "EIO") throw error;
        return standIn?.(place);
      });
      if (description === undefined) continue;
      descriptions.push(description);
      length += JSON.stringify(description).length;
      if (length > MAX_RESPONSE_BYTES) throw tooLarge();
      await pause();
    }
    return descriptions;
  }

  return {
    list: async (params) => describeAll(await index.list(params), topHead, blankTopHead),
    search: async (params) => describeAll(await index.search(params), storedMessage),
    read: (message) => recent.use(message, storedMessage),
    raw: (params) => recent[params.offset ? "resume" : "use"](params, (mail) => chunkOf(mail, params)),
  };
}
