// The messages that a form names: ticked rows, a whole page, or all that match.
import { hash } from "node:crypto";
import { type Static, Type } from "@sinclair/typebox";
import { type Caller, FolderName, MAX_SELECTION, type MessageRef, type Query } from "#protocol";
import { tolerateMailSide } from "./conversation.ts";
import { batches } from "./jobs.ts";
import { listParameters, parseRef } from "./list-state.ts";
import { PageError } from "./page-error.ts";

const MAX_SELECTED = 250_000;

const Ref = Type.String({ minLength: 1, maxLength: 4000 });
export const Ticked = Type.Optional(Type.String());

export const SelectionForm = Type.Object({
  ...listParameters,
  from_folder: Type.Optional(FolderName),
  mail: Type.Optional(Type.Array(Ref)),
  /** More of the same, separated by spaces: one checkbox can then select a page without script. */
  page: Type.Optional(Type.String()),
  /** Everything that the list's query matches. */
  all: Ticked,
  /** Each message stands for its conversation. */
  threads: Ticked,
  /** The messages that the reading pane showed of its conversation. A reply that came since is left alone. */
  shown: Type.Optional(Type.String()),
  /** The message in the reading pane. */
  open: Type.Optional(Ref),
  /** The `digestOf` the messages that the user agreed to lose. */
  confirmed: Type.Optional(Type.String()),
});
export type SelectionForm = Static<typeof SelectionForm>;

export async function* matchingMessages(mail: Caller, query: Query): AsyncGenerator<MessageRef[]> {
  for (let start: number | null = 0; start !== null; ) {
    const answer: { messages: MessageRef[]; next_start: number | null } = await mail.call("select", { query, start });
    yield answer.messages;
    start = answer.next_start;
  }
}

function keyOf({ folder, mid }: MessageRef): string {
  return `${mid}/${folder}`;
}

export function digestOf(messages: MessageRef[]): string {
  return hash("sha256", messages.map(keyOf).sort().join("\n"), "base64url");
}

/** In groups: where they span folders, a group is one conversation, or all that match. */
async function* namedGroups(mail: Caller, form: SelectionForm, query: Query): AsyncGenerator<MessageRef[]> {
  const parse = (texts: string[]): MessageRef[] => texts.map((text) => parseRef(text, form.from_folder ?? ""));
  const words = (text = ""): string[] => text.match(/\S+/g) ?? [];
  const named = parse([...new Set([...(form.mail ?? []), ...words(form.page)])]);
  const spansFolders = query.folder === null;

  if (form.all) {
    const pages: MessageRef[][] = [];
    for await (const page of matchingMessages(mail, query)) {
      if (pages.push(page) * MAX_SELECTION > MAX_SELECTED + MAX_SELECTION) break;
    }
    if (query.threads && spansFolders) yield pages.flat();
    else yield* pages.flat().map((message) => [message]);
  } else if (form.shown) {
    yield parse(words(form.shown)).filter(({ folder }) => spansFolders || folder === named[0]?.folder);
  } else if (form.threads && spansFolders) {
    for (const message of named) {
      const rows = await mail.call("thread", message).catch(tolerateMailSide);
      yield rows?.length ? rows.map(({ folder, mid }) => ({ folder, mid })) : [message];
    }
  } else {
    yield* named.map((message) => [message]);
    for (const messages of form.threads ? batches(named) : []) {
      yield* (await mail.call("expand_threads", { messages })).map((message) => [message]);
    }
  }
}

/** Messages in the `spared` folders are left out of any conversation that has others. */
export async function selectedMessages(
  mail: Caller,
  form: SelectionForm,
  { query, spared = [] }: { query: Query; spared?: string[] },
): Promise<MessageRef[]> {
  const selected = new Map<string, MessageRef>();
  for await (const group of namedGroups(mail, form, query)) {
    const others = group.filter(({ folder }) => !spared.includes(folder));
    for (const message of others.length > 0 ? others : group) selected.set(keyOf(message), message);
    if (Math.max(selected.size, group.length) > MAX_SELECTED)
      throw new PageError(413, "action.too_many", { limit: MAX_SELECTED });
  }
  return [...selected.values()];
}
