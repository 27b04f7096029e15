// Which page of which list someone is looking at. It travels in every link and form, so each URL stands alone.
import { unescape as unescapeFolder } from "node:querystring";
import { type Static, Type } from "@sinclair/typebox";
import { MAX_PAGE_SIZE, MAX_SEARCH_LENGTH, type MessageRef, type Query, SORT_ORDERS, type SortOrder } from "#protocol";
import type { QueryParameters } from "../plugins/addressing.ts";
import type { Settings } from "./settings.ts";
import { folderPath } from "./sidebar.ts";

const DEFAULT_SORT = "!date";
const MAX_START = 2 ** 31;

export const listParameters = {
  sort: Type.Optional(Type.Unsafe<SortOrder | "">({ enum: ["", ...SORT_ORDERS] })),
  search: Type.Optional(Type.String({ maxLength: MAX_SEARCH_LENGTH })),
  scope: Type.Optional(Type.Unsafe<"all" | "folder">({ enum: ["all", "folder"] })),
  start: Type.Optional(Type.Integer({ minimum: 0, maximum: MAX_START })),
  page_size: Type.Optional(Type.Integer({ minimum: 1, maximum: MAX_PAGE_SIZE })),
};
export const ListParameters = Type.Object(listParameters);
export type ListParameters = Static<typeof ListParameters>;

interface Reader {
  settings: Settings;
  timeZone: string;
}

export class ListState {
  readonly folder: string;
  readonly search: string;
  readonly sort: SortOrder;
  readonly start: number;
  readonly pageSize: number;
  readonly query: Query;
  /** Those that differ from their defaults. */
  readonly parameters: QueryParameters;
  readonly #given: ListParameters;
  readonly #reader: Reader;

  constructor(folder: string, given: ListParameters, reader: Reader) {
    this.#given = given;
    this.#reader = reader;
    this.folder = folder;
    this.search = given.search?.trim() ?? "";
    this.sort = given.sort || DEFAULT_SORT;
    this.start = given.start ?? 0;
    this.pageSize = given.page_size ?? reader.settings.page_size;
    const everywhere = this.search !== "" && given.scope === "all";
    this.query = {
      folder: everywhere ? null : folder,
      search: this.search,
      sort_by: this.sort,
      threads: reader.settings.conversations,
      time_zone: reader.timeZone,
    };
    this.parameters = {
      search: this.search || undefined,
      scope: everywhere ? "all" : undefined,
      sort: this.sort === DEFAULT_SORT ? undefined : this.sort,
      start: this.start || undefined,
      page_size: given.page_size,
    };
  }

  get folderPath(): string {
    return folderPath(this.folder);
  }

  get searchesFolder(): boolean {
    return this.search !== "" && this.query.folder !== null;
  }

  with(changes: ListParameters): ListState {
    return new ListState(this.folder, { ...this.#given, ...changes }, this.#reader);
  }

  /** Those of this list's first page in another order. */
  sortedParameters(sort: SortOrder): QueryParameters {
    const { search, scope, page_size } = this.parameters;
    return { search, scope, sort: sort === DEFAULT_SORT ? undefined : sort, page_size };
  }

  /** What a link to one of this list's messages carries. A search may find it in a folder other than the list's. */
  readParameters(message: MessageRef): QueryParameters {
    return { folder: message.folder, list: this.search ? this.folder : undefined, ...this.parameters };
  }
}

export function messagePath(route: "read" | "raw" | "frame" | "print" | "zip", { mid }: MessageRef): string {
  return `/${route}/${encodeURIComponent(mid)}`;
}

/** A message as a form's value: its handle and, unless it lies in `context`, a slash and its folder. */
export function formatRef({ folder, mid }: MessageRef, context: string): string {
  return folder === context ? mid : `${mid}/${encodeURIComponent(folder.toWellFormed())}`;
}

export function parseRef(text: string, context: string): MessageRef {
  const slash = text.indexOf("/");
  if (slash < 0) return { folder: context, mid: text };
  return { folder: unescapeFolder(text.slice(slash + 1)), mid: text.slice(0, slash) };
}

export function isSameMessage(one: MessageRef, other: MessageRef): boolean {
  return one.mid === other.mid && one.folder === other.folder;
}
