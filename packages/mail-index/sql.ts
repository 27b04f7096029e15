import type { Value } from "./store.ts";

/** A piece of SQL with the values of its placeholders. */
export interface Sql {
  readonly text: string;
  readonly values: readonly Value[];
}

/** The only way that SQL is put together: another piece is spliced in, and anything else is bound. */
export function sql(fragments: TemplateStringsArray, ...slots: readonly (Sql | Value)[]): Sql {
  let text = fragments[0] ?? "";
  const values: Value[] = [];
  for (const [i, slot] of slots.entries()) {
    const piece = typeof slot === "object" && slot !== null ? slot : { text: "?", values: [slot] };
    text += piece.text + fragments[i + 1];
    values.push(...piece.values);
  }
  return { text, values };
}

export function oneOf(numbers: readonly number[]): Sql {
  return sql`IN (SELECT value FROM json_each(${JSON.stringify(numbers)}))`;
}
