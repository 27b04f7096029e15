// A page of a list, made ready for its template.
import type { FastifyRequest } from "fastify";
import type { FolderRole, MailAddress, MessageRef, Page, Row, SortOrder } from "#protocol";
import { queryString } from "../plugins/addressing.ts";
import { formatRef, isSameMessage, type ListState, messagePath } from "./list-state.ts";
import { folderLabel } from "./sidebar.ts";

const SORT_CHOICES: SortOrder[] = ["!date", "date", "sender", "!sender", "subject", "!subject", "!size", "size"];
const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]/;

export interface TextRun {
  text: string;
  marked: boolean;
}

/** A plain string where nothing is marked. */
export type MarkedText = string | TextRun[];

export interface RowView {
  row: Row;
  ref: string;
  url: string;
  people: string;
  subject: MarkedText;
  preview: MarkedText;
  /** Where the message lies, if the list does not say so. */
  place: string;
  isOpen: boolean;
}

export interface ListView {
  title: string;
  role: FolderRole | null;
  rows: RowView[];
  total: number;
  hints: Page["hints"];
  url: string;
  previousUrl?: string;
  nextUrl?: string;
  sortChoices: { order: SortOrder; url: string }[];
}

export function displayName({ display_name, address }: MailAddress): string {
  return display_name.trim() || address;
}

function firstName(name: string): string {
  return /^(?:[^,]+,\s*(?=\S))?([^\s@]*)/.exec(name)?.[1] || name;
}

/** Neighbours that are written from right to left would swap places. */
function isolated(name: string): string {
  return RIGHT_TO_LEFT.test(name) ? `\u2068${name}\u2069` : name;
}

/** Several people have to share a column, so each gets their first name. */
function shortNames(people: MailAddress[]): string {
  if (people[0] && people.length === 1) return displayName(people[0]);
  return [...new Set(people.map((person) => isolated(firstName(displayName(person)))))].join(", ");
}

function markedText(text: string, marks: Row["subject_marks"]): MarkedText {
  if (marks.length === 0) return text;
  const runs: TextRun[] = [];
  let position = 0;
  for (const [start, end] of marks.toSorted(([one], [other]) => one - other)) {
    if (end <= position) continue;
    const from = Math.max(start, position);
    runs.push({ text: text.slice(position, from), marked: false }, { text: text.slice(from, end), marked: true });
    position = end;
  }
  return [...runs, { text: text.slice(position), marked: false }].filter((run) => run.text !== "");
}

export function listUrl(request: FastifyRequest, list: ListState): string {
  return request.href(list.folderPath, list.parameters);
}

export function readUrl(request: FastifyRequest, list: ListState, message: MessageRef): string {
  return request.href(messagePath("read", message), list.readParameters(message));
}

/** `open` holds the messages that the reading pane shows. */
export function listView(request: FastifyRequest, list: ListState, page: Page, open: MessageRef[] = []): ListView {
  const { t, href } = request;
  const roles = new Map(page.overview.folders.map(({ name, role }) => [name, role]));
  const label = (name: string): string => folderLabel({ name, role: roles.get(name) ?? null }, t);
  const pageAt = (start: number): string => listUrl(request, list.with({ start }));
  const path = list.folderPath;
  const queries = new Map<string, string>();

  function rowView(row: Row): RowView {
    const query = queries.get(row.folder) ?? queryString(list.readParameters(row));
    queries.set(row.folder, query);
    const role = roles.get(row.folder);
    const isOutgoing = (role === "sent" || role === "drafts") && row.to.length > 0;
    return {
      row,
      ref: formatRef(row, list.folder),
      url: href(messagePath("read", row)) + query,
      people: isOutgoing ? t("list.to", { names: shortNames(row.to) }) : shortNames(row.from) || t("list.no_sender"),
      subject: markedText(row.subject.trim() ? row.subject : t("list.no_subject"), row.subject_marks),
      preview: markedText(row.preview, row.preview_marks),
      place: row.folder === list.query.folder ? "" : label(row.folder),
      isOpen: open.some((message) => isSameMessage(message, row)),
    };
  }

  return {
    title: list.search ? t("search.results") : label(list.folder),
    role: list.query.folder === null ? null : (roles.get(list.folder) ?? null),
    rows: page.rows.map(rowView),
    total: page.total,
    hints: page.hints,
    url: listUrl(request, list),
    previousUrl: list.start > 0 ? pageAt(Math.max(list.start - list.pageSize, 0)) : undefined,
    nextUrl: list.start + list.pageSize < page.total ? pageAt(list.start + list.pageSize) : undefined,
    sortChoices: SORT_CHOICES.map((order) => ({ order, url: href(path, list.sortedParameters(order)) })),
  };
}

export function fetchPage(request: FastifyRequest, { query, start, pageSize }: ListState): Promise<Page> {
  return request.user.mail.call("page", { query, start, count: pageSize });
}
