import { type Static, Type } from "@sinclair/typebox";
import { MailAddress } from "./message.ts";
import { Count, Nullable } from "./schema.ts";

export const MAX_PAGE_SIZE = 500;
export const MAX_SEARCH_LENGTH = 2000;

/** `""` is the inbox; `/` separates levels. */
export const FolderName = Type.String({ maxLength: 1000 });
export const Handle = Type.String({ minLength: 1, maxLength: 1000 });

export const MessageRef = Type.Object({ folder: FolderName, mid: Handle });
export type MessageRef = Static<typeof MessageRef>;

export const SORT_ORDERS = ["date", "!date", "sender", "!sender", "subject", "!subject", "size", "!size"] as const;
export const SortOrder = Type.Union(SORT_ORDERS.map((order) => Type.Literal(order)));
export type SortOrder = Static<typeof SortOrder>;

export const FOLDER_ROLES = ["drafts", "sent", "archive", "junk", "trash"] as const;
export const FolderRole = Type.Union(FOLDER_ROLES.map((role) => Type.Literal(role)));
export type FolderRole = Static<typeof FolderRole>;

/** A folder by name, or by role. The folder for a role is created when there is none. */
export const Destination = Type.Union([Type.Object({ folder: FolderName }), Type.Object({ role: FolderRole })]);
export type Destination = Static<typeof Destination>;

export const Query = Type.Object({
  /** Null means all folders but Trash and Junk. An `in:` in the search overrides it. */
  folder: Nullable(FolderName),
  search: Type.String({ maxLength: MAX_SEARCH_LENGTH }),
  sort_by: SortOrder,
  /** One row per conversation instead of one per message. */
  threads: Type.Boolean(),
  /** The IANA zone in which `before:` and `after:` are meant; UTC by default. */
  time_zone: Type.Optional(Type.String({ maxLength: 100 })),
});
export type Query = Static<typeof Query>;

/** Start and end, in UTF-16 code units, of the words that matched a search. */
const Marks = Type.Array(Type.Tuple([Count, Count]));

/** A line of a list. A conversation is represented by its newest message among those the query matched. */
export const Row = Type.Object({
  folder: FolderName,
  mid: Handle,
  date: Type.String(),
  /** The sender; for a conversation, up to three of its distinct senders, oldest first. */
  from: Type.Array(MailAddress),
  /** Up to three recipients. */
  to: Type.Array(MailAddress),
  subject: Type.String(),
  subject_marks: Marks,
  /** The start of the text or, in a search, the text around the first match. */
  preview: Type.String(),
  preview_marks: Marks,
  byte_size: Count,
  /** A conversation has S when all of its messages in this folder do, and any other flag when one does. */
  flags: Type.String(),
  has_attachment: Type.Boolean(),
  /** As many as `thread` lists; 1 when the query is not for conversations. */
  message_count: Count,
});
export type Row = Static<typeof Row>;

export const FolderSummary = Type.Object({
  name: FolderName,
  role: Nullable(FolderRole),
  total_mails: Count,
  unread_mails: Count,
});
export type FolderSummary = Static<typeof FolderSummary>;

export const Quota = Type.Object({
  used_bytes: Count,
  used_mails: Count,
  max_bytes: Nullable(Count),
  max_mails: Nullable(Count),
});
export type Quota = Static<typeof Quota>;

/** What surrounds every page. */
export const Overview = Type.Object({
  /** The inbox first. */
  folders: Type.Array(FolderSummary),
  quota: Nullable(Quota),
  /** Null once the index is complete. Until then, rows and counts are provisional. */
  indexing: Nullable(Type.Object({ done: Count, total: Count })),
});
export type Overview = Static<typeof Overview>;

/** A piece of a search that could not be taken as typed. */
export const SearchHint = Type.Object({
  problem: Type.Union([
    Type.Literal("bad_date"),
    Type.Literal("bad_age"),
    Type.Literal("bad_size"),
    Type.Literal("bad_value"),
    Type.Literal("missing_value"),
    Type.Literal("no_such_folder"),
    Type.Literal("no_words"),
    Type.Literal("too_complex"),
  ]),
  text: Type.String(),
});
export type SearchHint = Static<typeof SearchHint>;

export const Page = Type.Object({
  rows: Type.Array(Row),
  /** Of rows on all pages. */
  total: Count,
  hints: Type.Array(SearchHint),
  overview: Overview,
});
export type Page = Static<typeof Page>;
