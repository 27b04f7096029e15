// The messages that a form names: ticked rows, a whole page, or all that match.
import { type Static, Type } from "@sinclair/typebox";
import { type Caller, FolderName, type MessageRef, type Query } from "#protocol";
import { batches } from "./jobs.ts";
import { listParameters, parseRef } from "./list-state.ts";
import { PageError } from "./page-error.ts";

export const MAX_SELECTED = 250_000;

const Ref = Type.String({ minLength: 1, maxLength: 4000 });
const Ticked = Type.Optional(Type.String());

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
  /** The message in the reading pane. */
  open: Type.Optional(Ref),
  confirmed: Ticked,
});
export type SelectionForm = Static<typeof SelectionForm>;

export async function* matchingMessages(mail: Caller, query: Query): AsyncGenerator<MessageRef[]> {
  for (let start: number | null = 0; start !== null; ) {
    const answer: { messages: MessageRef[]; next_start: number | null } = await mail.call("select", { query, start });
    yield answer.messages;
    start = answer.next_start;
  }
}

export async function selectedMessages(mail: Caller, form: SelectionForm, query: Query): Promise<MessageRef[]> {
  const selected = new Map<string, MessageRef>();
  const add = (messages: MessageRef[]): void => {
    for (const message of messages) selected.set(`${message.mid}/${message.folder}`, message);
    if (selected.size > MAX_SELECTED) throw new PageError(413, "action.too_many", { limit: MAX_SELECTED });
  };

  if (form.all) {
    for await (const messages of matchingMessages(mail, query)) add(messages);
    return [...selected.values()];
  }
  const named = [...(form.mail ?? []), ...(form.page?.match(/\S+/g) ?? [])];
  add(named.map((text) => parseRef(text, form.from_folder ?? "")));
  for (const messages of form.threads ? batches([...selected.values()]) : []) {
    add(await mail.call("expand_threads", { messages }));
  }
  return [...selected.values()];
}
