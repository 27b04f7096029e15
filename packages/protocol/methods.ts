import { type Static, Type } from "@sinclair/typebox";
import { accountMethods } from "./account-methods.ts";
import * as listing from "./listing.ts";
import { MailAddress, MIMEHeader, StoredMessage, TopHead } from "./message.ts";
import { Count, changing, Nothing, Nullable, reading } from "./schema.ts";

const { Destination, FolderName, Handle, MessageRef, Query } = listing;

/** The most messages that one call changes. */
const MAX_BATCH = 1000;
/** The most references that one `select` gives. */
export const MAX_SELECTION = 50_000;

const Batch = Type.Array(MessageRef, { maxItems: MAX_BATCH });
const Flags = Type.String({ pattern: "^[DFPRST]*$" });
const Base64 = Type.String();
const StageId = Type.String({ pattern: "^[A-Za-z0-9_-]{16,64}$" });
const DocumentName = Type.String({ pattern: "^[a-z][a-z-]{0,39}$" });

export const Failure = Type.Object({ message: MessageRef, kind: Type.String() });
export type Failure = Static<typeof Failure>;
const Failures = Type.Array(Failure);

/** The original interface. These always give the complete answer, waiting for the index if they must. */
const coreMethods = {
  list: reading(
    Type.Object({
      subfolder: FolderName,
      start: Count,
      end: Count,
      sort_by: Type.Union([Type.Literal(""), listing.SortOrder]),
    }),
    Type.Array(TopHead),
  ),
  count: reading(
    Type.Object({ folder: FolderName }),
    Type.Object({ byte_size: Count, total_mails: Count, unread_mails: Count }),
  ),
  read: reading(MessageRef, StoredMessage),
  raw: reading(
    Type.Object({
      ...MessageRef.properties,
      path: Type.String({ maxLength: 500 }),
      offset: Type.Optional(Count),
      /** The most bytes wanted; no answer has more than CHUNK_BYTES. */
      length: Type.Optional(Type.Integer({ minimum: 1 })),
    }),
    Type.Object({ head: MIMEHeader, data: Base64, next_offset: Nullable(Count), byte_size: Count }),
  ),
  folders: reading(Nothing, Type.Array(FolderName)),
  move: changing(
    Type.Object({ mid: Handle, from_folder: FolderName, to_folder: FolderName }),
    Type.Object({ message_handle: Handle }),
  ),
  search: reading(
    Type.Object({ pattern: Query.properties.search, folder: FolderName, limit: Type.Optional(Count) }),
    Type.Array(StoredMessage),
  ),
};

/** These answer at once, from as much of the index as there is. */
const pageMethods = {
  overview: reading(Nothing, listing.Overview),
  page: reading(
    Type.Object({ query: Query, start: Count, count: Type.Integer({ minimum: 1, maximum: listing.MAX_PAGE_SIZE }) }),
    listing.Page,
  ),
  /** A message's conversation across folders, oldest first. Trash and Junk keep their messages to themselves. */
  thread: reading(MessageRef, Type.Array(listing.Row)),
  /** The rows before and after the one that holds a message. */
  neighbours: reading(
    Type.Object({ query: Query, message: MessageRef }),
    Type.Object({ previous: Nullable(MessageRef), next: Nullable(MessageRef) }),
  ),
  /** People who were written to, most often first, whose name or address has a word that starts with `prefix`. */
  correspondents: reading(
    Type.Object({ prefix: Type.String({ maxLength: 200 }), limit: Type.Integer({ minimum: 1, maximum: 1000 }) }),
    Type.Array(MailAddress),
  ),
  /** From now on, send a `changed` notification whenever messages, flags, folders or the index's progress change. */
  watch: reading(Nothing, Nothing),
};

/** Changes to many messages go on past a failure, and report it. */
const bulkMethods = {
  /** The messages behind a query's rows, whole conversations included. Waits for the index. */
  select: reading(
    Type.Object({ query: Query, start: Count }),
    Type.Object({ messages: Type.Array(MessageRef), next_start: Nullable(Count) }),
  ),
  /** These messages and the rest of their conversations, each within its own folder. */
  expand_threads: reading(Type.Object({ messages: Batch }), Type.Array(MessageRef)),
  /** Setting a flag twice is setting it once, so this change is repeatable. */
  set_flags: reading(Type.Object({ messages: Batch, add: Flags, remove: Flags }), Type.Object({ failed: Failures })),
  move_many: changing(
    Type.Object({ messages: Batch, to: Destination }),
    Type.Object({ moved: Type.Array(Type.Object({ from: MessageRef, to: MessageRef })), failed: Failures }),
  ),
  /** Deletes for good. */
  remove: changing(Type.Object({ messages: Batch }), Type.Object({ failed: Failures })),
};

const folderMethods = {
  create_folder: changing(Type.Object({ folder: FolderName }), Nothing),
  /** Takes the subfolders along. */
  rename_folder: changing(Type.Object({ folder: FolderName, new_name: FolderName }), Nothing),
  /** Deletes the folder and its mail for good. Subfolders stay. */
  delete_folder: changing(Type.Object({ folder: FolderName }), Nothing),
  empty_folder: changing(Type.Object({ folder: FolderName }), Type.Object({ removed: Count })),
};

/** Bytes on their way into the Maildir wait in its tmp/, under an id of the caller's making, for up to 36 hours. */
const stagingMethods = {
  /** Writes at an offset, which makes it repeatable. */
  stage: reading(Type.Object({ stage_id: StageId, offset: Count, data: Base64 }), Nothing),
  read_staged: reading(
    Type.Object({ stage_id: StageId, offset: Count }),
    Type.Object({ data: Base64, next_offset: Nullable(Count), byte_size: Count }),
  ),
  discard_staged: reading(Type.Object({ stage_id: StageId }), Nothing),
  /** Turns staged bytes into a message. */
  append: changing(
    Type.Object({ stage_id: StageId, to: Destination, flags: Flags, date_received: Type.Optional(Type.String()) }),
    MessageRef,
  ),
};

/** The user's own JSON documents (settings, contacts, …). Each states the `version` of its format. */
const documentMethods = {
  /** A document that was never written is null, with the revision `""`. */
  get_document: reading(
    Type.Object({ name: DocumentName }),
    Type.Object({ value: Type.Unknown(), revision: Type.String() }),
  ),
  /** Fails with `conflict` unless `revision` is still the current one. */
  put_document: changing(
    Type.Object({ name: DocumentName, value: Type.Object({ version: Count }), revision: Type.String() }),
    Type.Object({ revision: Type.String() }),
  ),
};

export const methods = {
  ...coreMethods,
  ...pageMethods,
  ...bulkMethods,
  ...folderMethods,
  ...stagingMethods,
  ...documentMethods,
  ...accountMethods,
};

export type Method = keyof typeof methods;
export type Params<M extends Method> = Static<(typeof methods)[M]["params"]>;
export type Result<M extends Method> = Static<(typeof methods)[M]["result"]>;

/** Whatever carries calls to an extractor. Failures are ProtocolErrors. */
export interface Caller {
  call<M extends Method>(method: M, params: Params<M>): Promise<Result<M>>;
}
