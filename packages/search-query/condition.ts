export const FIELDS = ["body", "subject", "from", "to", "cc", "filename"] as const;
export type Field = (typeof FIELDS)[number];

/** Folded tokens that must follow one another, in one field or, with null, in any. */
export interface Words {
  readonly kind: "words";
  readonly field: Field | null;
  readonly tokens: readonly string[];
  /** Whether the last token may be the beginning of a longer one. */
  readonly isPrefix: boolean;
}

export type Condition =
  | Words
  | { readonly kind: "unread" | "attachment" | "anywhere" }
  | { readonly kind: "flag"; readonly letter: string }
  | { readonly kind: "before" | "since"; readonly time: number }
  | { readonly kind: "larger" | "smaller"; readonly bytes: number }
  | { readonly kind: "folder"; readonly name: string }
  | { readonly kind: "not"; readonly of: Condition }
  | { readonly kind: "all" | "any"; readonly of: readonly Condition[] };

export const NOTHING: Condition = { kind: "any", of: [] };

/** The simple conditions that a search asks for rather than rules out. */
export function wanted(condition: Condition, isNegated = false): Condition[] {
  if (condition.kind === "not") return wanted(condition.of, !isNegated);
  if ("of" in condition) return condition.of.flatMap((part) => wanted(part, isNegated));
  return isNegated ? [] : [condition];
}

export function wantedWords(condition: Condition): Words[] {
  return wanted(condition).filter((part) => part.kind === "words");
}
