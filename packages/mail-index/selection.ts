import { ProtocolError, type Query, type SearchHint } from "#protocol";
import { parseSearch, type Words, wantedWords } from "#search-query";
import { matching } from "./filter.ts";
import type { Mirror } from "./mirror.ts";
import { oneOf, type Sql, sql } from "./sql.ts";
import type { Store } from "./store.ts";
import type { TrackedFolder } from "./tracked-folder.ts";

type Direction = "up" | "down";

interface Range {
  readonly ids: number[];
  readonly total: number;
}

const MAX_RECENT_ROWS = 500;
const RECENT_MESSAGES_PER_ROW = 60;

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
    const { condition, places, hints } = parseSearch(query.search, {
      now: Date.now(),
      timeZone: query.time_zone ?? "UTC",
      folders: mirror.folders.map(({ folder }) => folder),
    });
    const ordinary = home ? [home] : mirror.folders.filter((folder) => !isSecluded(folder));
    const namesFolders = places.length > 0;
    const isNamed = ({ folder }: TrackedFolder): boolean =>
      places.some((place) => place.kind !== "folder" || place.name === folder.name);
    this.folders = [...new Set([...mirror.folders.filter(isNamed), ...ordinary])];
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
    this.#group = secluded.length > 0 ? sql`thread + iif(folder ${oneOf(secluded)}, folder << 32, 0)` : sql`thread`;
  }

  /** A query for the rows, with the columns of the order. */
  #rows(source: Sql = this.#matching): Sql {
    const columns = listOf(this.#order.columns);
    if (!this.#byThread) return sql`SELECT ${columns} FROM ${source}`;
    if (this.wholeFolder) return sql`SELECT ${columns} FROM ${source} AND leads`;
    // With max(), SQLite takes the other columns from the row that has the maximum.
    return sql`SELECT ${columns}, max(moment) FROM ${source} GROUP BY ${this.#group}`;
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

  range(start: number, count: number): Range {
    if (this.wholeFolder) return this.#rangeOfFolder(start, count);
    const isNewestFirst = this.#order === ORDERS.date && this.#direction === "down";
    const recent = isNewestFirst && start + count <= MAX_RECENT_ROWS && this.#rangeOfRecent(start, count);
    if (recent) return recent;
    const slice = this.#slice(sql`SELECT * FROM found`, this.#direction, start, count);
    const [ids, total] = this.#json<[number[], number]>(
      sql`WITH found AS MATERIALIZED (${this.#rows()})
          SELECT json_array(json((${slice})), (SELECT count(*) FROM found))`,
    );
    return { ids, total };
  }

  /**
   * Grouping and sorting all matches of a common word costs twice what finding them does. Its first pages lie among
   * the newest messages, so only those are kept while all are counted. Undefined when they were not enough.
   */
  #rangeOfRecent(start: number, count: number): Range | undefined {
    const since = sql`SELECT moment FROM messages WHERE folder = ${this.folders[0]?.id ?? 0}
                      ORDER BY moment DESC LIMIT 1 OFFSET ${RECENT_MESSAGES_PER_ROW * Math.max(0, start + count)}`;
    const oldestKept = this.#json<number | null>(since) ?? -Infinity;
    const counted = this.#byThread ? sql`count(DISTINCT ${this.#group})` : sql`count(*)`;
    const [total, recent] = this.#json<[number, number[]]>(
      sql`SELECT json_array(${counted}, json_group_array(id) FILTER (WHERE moment >= ${oldestKept}))
          FROM ${this.#matching}`,
    );
    const rows = this.#rows(sql`messages INDEXED BY for_search WHERE id ${oneOf(recent)}`);
    const ids = this.#json<number[]>(this.#slice(rows, "down", start, count));
    return ids.length >= Math.min(count, total - start) ? { ids, total } : undefined;
  }

  #rangeOfFolder(start: number, count: number): Range {
    const total = this.keptTotal();
    if (start <= total / 2) return { ids: this.#json(this.#slice(this.#rows(), this.#direction, start, count)), total };
    // The later half is nearer to the other end.
    const end = Math.min(start + count, total);
    const backwards = this.#slice(this.#rows(), opposite(this.#direction), total - end, end - start);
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
    const beyond = (direction: Direction): Sql => {
      const comparison = direction === "up" ? sql`>` : sql`<`;
      return this.#slice(sql`SELECT * FROM found WHERE (${columns}) ${comparison} (${anchor})`, direction, 0, 1);
    };
    const [[previous], [next]] = this.#json<[number[], number[]]>(
      sql`WITH found AS ${this.wholeFolder ? sql`NOT MATERIALIZED` : sql`MATERIALIZED`} (${this.#rows()})
          SELECT json_array(json((${beyond(opposite(this.#direction))})), json((${beyond(this.#direction)})))`,
    );
    return { previous, next };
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
