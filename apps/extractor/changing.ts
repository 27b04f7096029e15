/** The methods that change the Maildir. */
import {
  appendStaged,
  createFolder,
  deleteFolder,
  discardStaged,
  emptyFolder,
  getDocument,
  moveMessages,
  type Outcome,
  putDocument,
  readStaged,
  removeMessages,
  renameFolder,
  resolveDestination,
  setFlags,
  stage,
  type Workspace,
} from "#maildir";
import { CHUNK_BYTES, type Failure, ProtocolError } from "#protocol";
import { EncodedChunk } from "./encoded-chunk.ts";
import type { Handlers } from "./requests.ts";

function failuresOf({ failed }: Outcome): Failure[] {
  return failed.map(({ message, error }) => ({ message, kind: error.kind }));
}

/** Node's decoder skips what it does not know, which would store other bytes than the caller meant. */
function decodeChunk(base64: string): Buffer {
  const data = Buffer.from(base64, "base64");
  if (data.length > CHUNK_BYTES) throw new ProtocolError("too_large", `a chunk holds ${CHUNK_BYTES} bytes at most`);
  if (data.toString("base64") !== base64) throw new ProtocolError("invalid_request", "data is not padded base64");
  return data;
}

/** Node sets no file time before 1970. */
function receivedTime(text: string | undefined): Date {
  const time = text === undefined ? Date.now() : Date.parse(text);
  if (Number.isNaN(time)) throw new ProtocolError("invalid_request", "date_received is not an ISO 8601 date");
  return new Date(Math.max(0, time));
}

export function changingHandlers(workspace: Workspace) {
  const { maildir } = workspace;
  const reportedDamage = new Set<string>();
  return {
    async move({ mid, from_folder, to_folder }) {
      const message = { folder: from_folder, mid };
      const { done, failed } = await moveMessages(workspace, [message], maildir.folder(to_folder));
      if (!done[0]) throw failed[0]?.error;
      return { message_handle: done[0].to.mid };
    },
    async move_many({ messages, to }) {
      const outcome = await moveMessages(workspace, messages, await resolveDestination(workspace, to));
      return { moved: outcome.done, failed: failuresOf(outcome) };
    },
    set_flags: async ({ messages, ...flags }) => ({ failed: failuresOf(await setFlags(workspace, messages, flags)) }),
    remove: async ({ messages }) => ({ failed: failuresOf(await removeMessages(workspace, messages)) }),

    create_folder: ({ folder }) => createFolder(workspace, folder).then(() => ({})),
    rename_folder: ({ folder, new_name }) => renameFolder(workspace, folder, new_name).then(() => ({})),
    delete_folder: ({ folder }) => deleteFolder(workspace, folder).then(() => ({})),
    empty_folder: async ({ folder }) => ({ removed: await emptyFolder(workspace, maildir.folder(folder)) }),

    stage({ stage_id, offset, data }) {
      stage(maildir, stage_id, offset, decodeChunk(data));
      return {};
    },
    read_staged({ stage_id, offset }) {
      const { data, size } = readStaged(maildir, stage_id, offset, CHUNK_BYTES);
      const end = offset + data.length;
      return { data: new EncodedChunk(data), next_offset: end < size ? end : null, byte_size: size };
    },
    discard_staged({ stage_id }) {
      discardStaged(maildir, stage_id);
      return {};
    },
    async append({ stage_id, to, flags, date_received }) {
      const received = receivedTime(date_received);
      return appendStaged(workspace, stage_id, { folder: await resolveDestination(workspace, to), flags, received });
    },

    get_document({ name }) {
      const document = getDocument(maildir, name);
      if (document.value === null && document.revision !== "" && !reportedDamage.has(document.revision)) {
        reportedDamage.add(document.revision);
        workspace.warn(`jwebmail/${name}.json is not a JSON object with a version; repair it or restore it`);
      }
      return document;
    },
    put_document: async ({ name, value, revision }) => ({
      revision: await putDocument(workspace, name, value, revision),
    }),
  } satisfies Partial<Handlers>;
}
