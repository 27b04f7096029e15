import { baseOfHandle, type Change, type Folder, type Hint, type Maildir, type Place } from "#maildir";
import { MAX_SELECTION, type MessageRef, type Page, type Params, ProtocolError, type Result } from "#protocol";
import { Correspondents } from "./correspondents.ts";
import { type IndexOptions, Keeper } from "./keeper.ts";
import { findMessage, type Known } from "./messages.ts";
import { type Mirror, URGENT_BATCH } from "./mirror.ts";
import { type IndexOverview, overviewOf, type Progress, progressOf } from "./overview.ts";
import { conversationRows, membersOf, messageRows, placesOf, refOf, seenFrom } from "./rows.ts";
import { Selection, trackedFolder } from "./selection.ts";
import { markRows } from "./snippets.ts";
import type { TrackedFolder } from "./tracked-folder.ts";

const DEFAULT_SEARCH_LIMIT = 50;
/** How long a page of an unfinished index may spend on filling itself. */
const FILLING_BUDGET_MS = 2000;

function known(mirror: Mirror, folder: TrackedFolder, mid: string): Known | undefined {
  const base = baseOfHandle(mid);
  return base === undefined ? undefined : findMessage(mirror.store, folder.id, base);
}

/** Indexes these messages out of turn if they are still on the backlog. */
async function indexNow(mirror: Mirror, refs: readonly MessageRef[]): Promise<void> {
  await mirror.indexNews([]);
  for (const folder of mirror.folders.filter(({ backlog }) => backlog.size > 0)) {
    const mids = refs.filter((ref) => ref.folder === folder.folder.name && !known(mirror, folder, ref.mid));
    const files = folder.backlog.promote(new Set(mids.flatMap(({ mid }) => baseOfHandle(mid) ?? [])));
    if (files > 0) await folder.indexBatch(mirror.maildir, { files });
  }
}

/** The index of one Maildir. Every answer reflects all changes that were made, by anyone, before it was asked for. */
export class MailIndex {
  readonly #maildir: Maildir;
  readonly #keeper: Keeper;
  readonly #correspondents = new Correspondents();

  /** Opens nothing yet. */
  constructor(maildir: Maildir, options: IndexOptions) {
    this.#maildir = maildir;
    this.#keeper = new Keeper(maildir, options);
  }

  /** False once the index in its directory had to be given up for a temporary one. */
  get isLasting(): boolean {
    return this.#keeper.isLasting;
  }

  list({ subfolder, start, end, sort_by }: Params<"list">): Promise<Place[]> {
    const query = { folder: subfolder, search: "", sort_by: sort_by || "date", threads: false } as const;
    return this.#whenComplete(query, (selection, mirror) =>
      placesOf(mirror, selection.range(start, end - start + 1).ids),
    );
  }

  search({ pattern, folder, limit = DEFAULT_SEARCH_LIMIT }: Params<"search">): Promise<Place[]> {
    const query = { folder, search: pattern, sort_by: "!date", threads: false } as const;
    return this.#whenComplete(query, (selection, mirror) => placesOf(mirror, selection.messages(0, limit)));
  }

  select({ query, start }: Params<"select">): Promise<Result<"select">> {
    return this.#whenComplete(query, (selection, mirror) => {
      const ids = selection.messages(start, MAX_SELECTION + 1);
      const messages = placesOf(mirror, ids.slice(0, MAX_SELECTION)).map(refOf);
      return { messages, next_start: ids.length > MAX_SELECTION ? start + MAX_SELECTION : null };
    });
  }

  count({ folder }: Params<"count">): Promise<Result<"count">> {
    return this.#keeper.complete(
      (mirror) => [trackedFolder(mirror, folder)],
      (mirror) =>
        mirror.store.json(
          "SELECT json_object('byte_size', bytes, 'total_mails', total, 'unread_mails', unread) FROM folders WHERE id = ?",
          trackedFolder(mirror, folder).id,
        ),
    );
  }

  /** Indexes everything, and gives the number of messages. */
  build(onProgress?: (progress: Progress) => void): Promise<number> {
    return this.#keeper.complete(
      (mirror) => {
        onProgress?.(progressOf(mirror));
        return mirror.folders;
      },
      (mirror) => progressOf(mirror).total,
    );
  }

  overview(): Promise<IndexOverview> {
    return this.#keeper.current(async (mirror) => {
      await mirror.indexNews([]);
      return overviewOf(mirror);
    });
  }

  async page({ query, start, count }: Params<"page">): Promise<Omit<Page, "overview"> & { overview: IndexOverview }> {
    const { page, places, words } = await this.#keeper.current(async (mirror) => {
      const selection = new Selection(mirror, query);
      const { wholeFolder, hints, words } = selection;
      await mirror.indexNews(selection.folders);
      const deadline = performance.now() + FILLING_BUDGET_MS;
      while (wholeFolder?.backlog.size && selection.keptTotal() < start + count && performance.now() < deadline) {
        await wholeFolder.indexBatch(mirror.maildir, URGENT_BATCH);
      }
      return mirror.answer(() => {
        const { ids, total } = selection.range(start, count);
        const rows = query.threads ? conversationRows(mirror, ids) : messageRows(mirror, ids);
        const page = { rows, total: total + (wholeFolder?.backlog.size ?? 0), hints, overview: overviewOf(mirror) };
        return { page, places: words.length > 0 ? placesOf(mirror, ids) : [], words };
      });
    });
    if (words.length > 0) await markRows(this.#maildir, page.rows, places, words);
    return page;
  }

  thread(ref: MessageRef): Promise<Result<"thread">> {
    return this.#about([ref], (mirror) => {
      const home = trackedFolder(mirror, ref.folder);
      const message = known(mirror, home, ref.mid);
      if (!message) throw new ProtocolError("no_such_message", "there is no such message in this folder");
      const members = seenFrom(home, membersOf(mirror, [message.thread]).get(message.thread));
      return messageRows(
        mirror,
        members.map(({ id }) => id),
      );
    });
  }

  neighbours({ query, message }: Params<"neighbours">): Promise<Result<"neighbours">> {
    return this.#about([message], (mirror) => {
      const id = known(mirror, trackedFolder(mirror, message.folder), message.mid)?.id;
      if (id === undefined) throw new ProtocolError("no_such_message", "there is no such message in this folder");
      const { previous, next } = new Selection(mirror, query).neighbours(id);
      const refTo = (other?: number) => placesOf(mirror, other === undefined ? [] : [other]).map(refOf)[0] ?? null;
      return { previous: refTo(previous), next: refTo(next) };
    });
  }

  /** A message that does not exist stands for itself, so that the change it is meant for reports it. */
  expandThreads({ messages }: Params<"expand_threads">): Promise<MessageRef[]> {
    return this.#about(messages, (mirror) => {
      const expanded = new Set<string>();
      return messages.flatMap((ref) => {
        const folder = mirror.folders.find((tracked) => tracked.folder.name === ref.folder);
        const thread = folder && known(mirror, folder, ref.mid)?.thread;
        if (!folder || thread === undefined) return ref;
        if (expanded.has(`${folder.id} ${thread}`)) return [];
        expanded.add(`${folder.id} ${thread}`);
        const ids = mirror.store.json<number[]>(
          "SELECT json_group_array(id) FROM messages INDEXED BY by_thread WHERE thread = ? AND folder = ?",
          ...[thread, folder.id],
        );
        return placesOf(mirror, ids).map(refOf);
      });
    });
  }

  correspondents({ prefix, limit }: Params<"correspondents">): Promise<Result<"correspondents">> {
    return this.#keeper.current(async (mirror) => {
      await mirror.indexNews(mirror.folders.filter(({ folder }) => folder.role === "sent"));
      return this.#correspondents.find(mirror, prefix, limit);
    });
  }

  readonly hint: Hint = (folder, base) =>
    this.#keeper.ifPossible((mirror) => {
      const found = findMessage(mirror.store, mirror.idOf(folder) ?? 0, base);
      // A damaged index must not lead to another file.
      return found?.name.includes("/") ? undefined : found && { part: found.part, name: found.name };
    });

  /** Call it right after the renames, before any `await`; later is still right, but slower. */
  applied(changes: readonly Change[]): void {
    this.#keeper.ifPossible((mirror) => mirror.apply(changes));
  }

  folderRenamed(from: Folder, to: Folder): void {
    this.#keeper.ifPossible((mirror) => mirror.renameFolder(from, to));
  }

  /** The listener is called when messages, flags, folders or the progress of indexing have changed. */
  watch(listener: () => void): void {
    this.#keeper.watch(listener);
  }

  close(): Promise<void> {
    return this.#keeper.close();
  }

  #about<T>(refs: readonly MessageRef[], answer: (mirror: Mirror) => T): Promise<T> {
    return this.#keeper.current(async (mirror) => {
      await indexNow(mirror, refs);
      return mirror.answer(() => answer(mirror));
    });
  }

  #whenComplete<T>(query: Params<"select">["query"], answer: (selection: Selection, mirror: Mirror) => T): Promise<T> {
    return this.#keeper.complete(
      (mirror) => new Selection(mirror, query).folders,
      (mirror) => answer(new Selection(mirror, query), mirror),
    );
  }
}
