import type { FolderRole, SearchHint } from "#protocol";
import type { Condition } from "./condition.ts";
import { startOfDay, timeAgo } from "./dates.ts";
import { fold } from "./folding.ts";

export interface SearchContext {
  readonly now: number;
  readonly timeZone: string;
  readonly folders: readonly { readonly name: string; readonly role: FolderRole | null }[];
}

/** Makes a condition of an operator's value, or names what is wrong with the value. */
type Operator = (value: string, context: SearchContext) => Condition | SearchHint["problem"];

function oneOf(choices: Record<string, Condition>): Operator {
  return (value) => new Map(Object.entries(choices)).get(value.toLowerCase()) ?? "bad_value";
}

function day(kind: "before" | "since"): Operator {
  return (value, { timeZone }) => {
    const time = startOfDay(value, timeZone);
    return time === undefined ? "bad_date" : { kind, time };
  };
}

function age(kind: "before" | "since"): Operator {
  return (value, { now }) => {
    const time = timeAgo(value.toLowerCase(), now);
    return time === undefined ? "bad_age" : { kind, time };
  };
}

function size(kind: "larger" | "smaller"): Operator {
  return (value) => {
    const [, amount, unit] = /^(\d{1,12}(?:[.,]\d{1,2})?)(?:([kmg])i?)?b?$/.exec(value.toLowerCase()) ?? [];
    if (amount === undefined) return "bad_size";
    const factor = unit === undefined ? 1 : 1024 ** ("kmg".indexOf(unit) + 1);
    return { kind, bytes: Number(amount.replace(",", ".")) * factor };
  };
}

const ROLE_ALIASES = new Map([
  ["spam", "junk"],
  ["draft", "drafts"],
  ["bin", "trash"],
]);

const place: Operator = (value, { folders }) => {
  const folded = fold(value);
  const folder =
    folders.find(({ name }) => (folded === "inbox" ? name === "" : name === value)) ??
    folders.find(({ name }) => fold(name) === folded) ??
    folders.find(({ role }) => role === (ROLE_ALIASES.get(folded) ?? folded)) ??
    folders.find(({ name }) => fold(name).endsWith(`/${folded}`));
  if (folded === "anywhere" || (folded === "all" && !folder)) return { kind: "anywhere" };
  return folder ? { kind: "folder", name: folder.name } : "no_such_folder";
};

export const OPERATORS: ReadonlyMap<string, Operator> = new Map([
  ["has", oneOf({ attachment: { kind: "attachment" }, attachments: { kind: "attachment" } })],
  [
    "is",
    oneOf({
      unread: { kind: "unread" },
      read: { kind: "not", of: { kind: "unread" } },
      flagged: { kind: "flag", letter: "F" },
      starred: { kind: "flag", letter: "F" },
      replied: { kind: "flag", letter: "R" },
      draft: { kind: "flag", letter: "D" },
    }),
  ],
  ["before", day("before")],
  ["after", day("since")],
  ["older_than", age("before")],
  ["newer_than", age("since")],
  ["larger", size("larger")],
  ["smaller", size("smaller")],
  ["in", place],
]);
