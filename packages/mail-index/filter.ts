/** From a parsed search to SQL over `messages m`. */
import type { Condition } from "#search-query";
import { MOMENTS_PER_SECOND } from "./entry.ts";
import { type Sql, sql } from "./sql.ts";

type FolderIds = ReadonlyMap<string, number>;

/** The FTS5 query for a condition that is about words alone. Tokens hold no quote, so they cannot leave theirs. */
function fullTextQuery(condition: Condition): string | undefined {
  if (condition.kind === "words") {
    const { field, tokens, isPrefix } = condition;
    return `${field ? `"${field}":` : ""}"${tokens.join(" ")}"${isPrefix ? "*" : ""}`;
  }
  if (condition.kind !== "all" && condition.kind !== "any") return undefined;
  const parts = condition.of.map(fullTextQuery);
  if (parts.length === 0 || parts.includes(undefined)) return undefined;
  return `(${parts.join(condition.kind === "all" ? " AND " : " OR ")})`;
}

function momentAt(time: number): number {
  return Math.floor(time / 1000) * MOMENTS_PER_SECOND;
}

function predicate(condition: Condition, folderIds: FolderIds): Sql {
  const words = fullTextQuery(condition);
  if (words) return sql`+m.id IN (SELECT rowid FROM words(${words}))`;
  switch (condition.kind) {
    case "all":
    case "any": {
      const parts = condition.of.map((part) => predicate(part, folderIds));
      if (parts.length === 0) return condition.kind === "all" ? sql`1` : sql`0`;
      return sql`(${parts.reduce((a, b) => (condition.kind === "all" ? sql`${a} AND ${b}` : sql`${a} OR ${b}`))})`;
    }
    case "not":
      return sql`NOT (${predicate(condition.of, folderIds)})`;
    case "unread":
      return sql`m.unread`;
    case "flag":
      return sql`instr(m.flags, ${condition.letter})`;
    case "attachment":
      return sql`m.has_attachment`;
    case "before":
      return sql`m.moment < ${momentAt(condition.time)}`;
    case "since":
      return sql`m.moment >= ${momentAt(condition.time)}`;
    case "larger":
      return sql`m.size > ${condition.bytes}`;
    case "smaller":
      return sql`m.size < ${condition.bytes}`;
    case "folder":
      return sql`m.folder = ${folderIds.get(condition.name) ?? 0}`;
    default:
      return sql`1`;
  }
}

/**
 * The FROM and WHERE of the messages in scope that meet a condition. Words that every match must have drive the
 * query, so that it costs as much as it finds; without any, it goes through the narrow index once.
 */
export function matching(condition: Condition | null, scope: Sql, folderIds: FolderIds): Sql {
  const parts = condition?.kind === "all" ? condition.of : condition ? [condition] : [];
  const required = fullTextQuery({ kind: "all", of: parts.filter(fullTextQuery) });
  const rest = predicate({ kind: "all", of: parts.filter((part) => !fullTextQuery(part)) }, folderIds);
  const messages = sql`messages m INDEXED BY for_search`;
  const source = required ? sql`words(${required}) w CROSS JOIN ${messages} ON m.id = w.rowid` : messages;
  return sql`${source} WHERE ${scope} AND ${rest}`;
}
