import { ProtocolError, type Query, type SearchHint } from "#protocol";
import { parseSearch, type Words, wantedWords } from "#search-query";
import { matching } from "./filter.ts";
import type { Mirror } from "./mirror.ts";
import { oneOf, type Sql, sql } from "./sql.ts";
import type { Store } from "./store.ts";
import type { TrackedFolder } from "./tracked-folder.ts";

type Direction = "up" | "down";

/** Each order's columns end in moment and id, so no two rows tie. */
const ORDERS = {
  date: { index: sql`by_date`, columns: [sql`moment`, sql`id`] },
  sender: { index: sql`by_sender`, columns: [sql`sender_key`, sql`moment`, sql`id`] },
  subject: { index: sql`by_subject`, columns: [sql`subject_key`, sql`moment`, sql`id`] },
  size: { index: sql`by_size`, columns: [sql`size`, sql`moment`, sql`id`] },
};

function listOf(pieces: readonly Sql[]): Sql {
  return pieces.reduce((a, b) => sql`${a}, ${b}`);
}

function opposite(direction: Direction): Direction {
  return direction === "up" ? "down" : "up";
}

/** Trash and Junk keep their messages out of other folders' conversations and searches. */
export function isSecluded({ folder }: TrackedFolder): boolean {
  return folder.role === "trash" || folder.role === "junk";
}

export function trackedFolder(mirror: Mirror, name: string): TrackedFolder {
  const tracked =
    mirror.folders.find(({ folder }) => folder.name === name) ??
    mirror.folders.find(({ folder }) => folder.name.normalize() === name.normalize());
  if (!tracked) throw new ProtocolError("no_such_folder", `there is no folder ${JSON.stringify(name)}`);
  return tracked;
}

/** The rows of a query, in its order, as message ids. */
export class Selection {
  readonly folders: readonly TrackedFolder[];
  readonly hints: SearchHint[];
  readonly words: readonly Words[];
  /** Set for a whole folder, which is read straight from an index and counted from its kept counts. */
  readonly wholeFolder: TrackedFolder | undefined;
  readonly #store: Store;
  readonly #byThread: boolean;
  readonly #order: (typeof ORDERS)[keyof typeof ORDERS];
  readonly #direction: Direction;
  readonly #matching: Sql;
  /** What tells one conversation's row from another's. */
  readonly #group: Sql;

  constructor(mirror: Mirror, query: Query) {
    const home = query.folder === null ? undefined : trackedFolder(mirror, query.folder);
    const { condition, namesFolders, hints } = parseSearch(query.search, {
      now: Date.now(),
      timeZone: query.time_zone ?? "UTC",
      folders: mirror.folders.map(({ folder }) => folder),
    });
    const ordinary = home ? [home] : mirror.folders.filter((folder) => !isSecluded(folder));
    this.folders = namesFolders ? mirror.folders : ordinary;
    this.hints = hints;
    this.words = condition ? wantedWords(condition) : [];
    this.wholeFolder = condition ? undefined : home;
    this.#store = mirror.store;
    this.#byThread = query.threads;
    this.#order = ORDERS[query.sort_by.replace("!", "") as keyof typeof ORDERS];
    this.#direction = query.sort_by.startsWith("!") ? "down" : "up";

    const ids = this.folders.map(({ id }) => id);
    const scope = home && !namesFolders ? sql`m.folder = ${home.id}` : sql`+m.folder ${oneOf(ids)}`;
    this.#matching = this.wholeFolder
      ? sql`messages m INDEXED BY ${this.#order.index} WHERE ${scope}`
      : matching(condition, scope, new Map(mirror.folders.map(({ folder, id }) => [folder.name, id])));
    const secluded = namesFolders ? mirror.folders.filter(isSecluded).map(({ id }) => id) : [];
    this.#group = secluded.length > 0 ? sql`thread, iif(folder ${oneOf(secluded)}, folder, 0)` : sql`thread`;
  }

  /** A query for the rows, with the columns of the order. */
  get #rows(): Sql {
    const columns = listOf(this.#order.columns);
    if (!this.#byThread) return sql`SELECT ${columns} FROM ${this.#matching}`;
    if (this.wholeFolder) return sql`SELECT ${columns} FROM ${this.#matching} AND leads`;
    // With max(), SQLite takes the other columns from the row that has the maximum.
    return sql`SELECT ${columns}, max(moment) FROM ${this.#matching} GROUP BY ${this.#group}`;
  }

  #orderBy(direction: Direction): Sql {
    return listOf(this.#order.columns.map((column) => (direction === "up" ? column : sql`${column} DESC`)));
  }

  #slice(rows: Sql, direction: Direction, start: number, count: number): Sql {
    const [limit, offset] = [count, start].map((number) => Math.max(0, Math.min(number, 2 ** 31 - 1)));
    return sql`SELECT json_group_array(id) FROM (
      SELECT id FROM (${rows}) ORDER BY ${this.#orderBy(direction)} LIMIT ${limit ?? 0} OFFSET ${offset ?? 0})`;
  }

  #json<T>({ text, values }: Sql): T {
    return this.#store.json(text, ...values);
  }

  /** Of a whole folder. */
  keptTotal(): number {
    const column = this.#byThread ? sql`conversations` : sql`total`;
    return this.#json(sql`SELECT ${column} FROM folders WHERE id = ${this.wholeFolder?.id ?? 0}`) ?? 0;
  }

  range(start: number, count: number): { ids: number[]; total: number } {
    if (!this.wholeFolder) {
      const slice = this.#slice(sql`SELECT * FROM found`, this.#direction, start, count);
      const [ids, total] = this.#json<[number[], number]>(
        sql`WITH found AS MATERIALIZED (${this.#rows}) SELECT json_array(json((${slice})), (SELECT count(*) FROM found))`,
      );
      return { ids, total };
    }
    const total = this.keptTotal();
    if (start <= total / 2) return { ids: this.#json(this.#slice(this.#rows, this.#direction, start, count)), total };
    // The later half is nearer to the other end.
    const end = Math.min(start + count, total);
    const backwards = this.#slice(this.#rows, opposite(this.#direction), total - end, end - start);
    return { ids: this.#json<number[]>(backwards).reverse(), total };
  }

  /** The messages behind the rows: with conversations, all their messages in the folders where one matched. */
  messages(start: number, count: number): number[] {
    const columns = listOf(this.#order.columns);
    const rows =
      this.#byThread && !this.wholeFolder
        ? sql`SELECT ${columns} FROM messages WHERE (thread, folder) IN (SELECT thread, folder FROM ${this.#matching})`
        : sql`SELECT ${columns} FROM ${this.#matching}`;
    return this.#json(this.#slice(rows, this.#direction, start, count));
  }

  /** A message that no longer matches, such as one just read in `is:unread`, still has its place in the order. */
  neighbours(id: number): { previous: number | undefined; next: number | undefined } {
    const columns = listOf(this.#order.columns);
    const anchor = sql`SELECT ${columns} FROM messages WHERE id = ${this.#representative(id)}`;
    const beyond = (direction: Direction): number | undefined => {
      const comparison = direction === "up" ? sql`>` : sql`<`;
      const rows = sql`SELECT * FROM (${this.#rows}) WHERE (${columns}) ${comparison} (${anchor})`;
      return this.#json<number[]>(this.#slice(rows, direction, 0, 1))[0];
    };
    return { previous: beyond(opposite(this.#direction)), next: beyond(this.#direction) };
  }

  #representative(id: number): number {
    if (!this.#byThread) return id;
    const source = this.wholeFolder ? sql`messages m WHERE folder = ${this.wholeFolder.id} AND leads` : this.#matching;
    const [newest] = this.#json<[number | null]>(
      sql`SELECT json_array(id, max(moment)) FROM ${source}
          AND (${this.#group}) = (SELECT ${this.#group} FROM messages WHERE id = ${id})`,
    );
    return newest ?? id;
  }
}
