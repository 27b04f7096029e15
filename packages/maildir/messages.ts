/** Flagging, moving and deleting. Each goes on past a message that fails, and reports it. */
import { type MessageRef, ProtocolError } from "#protocol";
import { Batch } from "./batch.ts";
import type { Place, Workspace } from "./change.ts";
import { type ByteString, MAX_NAME_BYTES } from "./disk.ts";
import { explainFailure } from "./failure.ts";
import { baseOf, baseOfHandle, fileName, handleOf, infoOf, type MessageFile } from "./file-name.ts";
import { freshBase } from "./fresh-name.ts";
import { translateFlags } from "./keywords.ts";
import { listFolder, locate, statFile } from "./listing.ts";
import type { Folder } from "./maildir.ts";
import { MAX_CHASES, noSuchMessage } from "./opening.ts";

export interface Outcome {
  readonly done: { readonly from: MessageRef; readonly to: MessageRef }[];
  readonly failed: { readonly message: MessageRef; readonly error: ProtocolError }[];
}

/** Gives the place where the message ends up, or false when its file has just been renamed by someone else. */
type Step = (place: Place, batch: Batch) => Place | false | Promise<Place | false>;

function byFolder(messages: readonly MessageRef[]): Map<string, Set<string>> {
  const groups = new Map<string, Set<string>>();
  for (const { folder, mid } of messages) groups.set(folder, (groups.get(folder) ?? new Set<string>()).add(mid));
  return groups;
}

async function changeEach(workspace: Workspace, messages: readonly MessageRef[], step: Step): Promise<Outcome> {
  const outcome: Outcome = { done: [], failed: [] };
  const batch = new Batch(workspace);

  for (const [name, pending] of byFolder(messages)) {
    const fail = (mid: string, error: unknown): void => {
      pending.delete(mid);
      outcome.failed.push({ message: { folder: name, mid }, error: explainFailure(error, "writing") });
    };
    try {
      for (let chases = 0; pending.size > 0; chases++) {
        if (chases === MAX_CHASES) throw new ProtocolError("unavailable", "another program keeps renaming the message");
        batch.report();
        const folder = workspace.maildir.folder(name);
        const bases = new Map([...pending].map((mid) => [mid, baseOfHandle(mid)]));
        const files = await locate(
          folder,
          [...bases.values()].filter((base) => base !== undefined),
          workspace.hint,
        );
        for (const [mid, base] of bases) {
          try {
            const file = files.get(base ?? "");
            if (!file) throw noSuchMessage();
            const end = await step({ folder, file }, batch);
            if (!end) continue;
            pending.delete(mid);
            outcome.done.push({ from: { folder: name, mid }, to: referenceTo(end) });
          } catch (error) {
            fail(mid, error);
          }
          await batch.pause();
        }
      }
    } catch (error) {
      for (const mid of pending) fail(mid, error);
    }
  }
  await batch.finish();
  return outcome;
}

export function referenceTo({ folder, file }: Place): MessageRef {
  return { folder: folder.name, mid: handleOf(file.name) };
}

/**
 * A restored backup can leave two files with one base, and new flags would then rename one over the other. As
 * Dovecot does, we make the one in the way a message of its own.
 */
function clearTheWay(from: Place, to: Place, batch: Batch): boolean {
  const obstacle = statFile(to.folder, to.file);
  if (!obstacle) return true;
  const own = statFile(from.folder, from.file);
  if (!own || (own.ino === obstacle.ino && own.nlink === 1)) return false;
  const { letters, rest } = infoOf(to.file.name);
  const name = fileName(freshBase(obstacle.mtimeMs, baseOf(to.file.name)), letters, rest);
  return batch.rename(to, { folder: to.folder, file: { part: "cur", name } });
}

export function setFlags(
  workspace: Workspace,
  messages: readonly MessageRef[],
  { add, remove }: { add: string; remove: string },
): Promise<Outcome> {
  return changeEach(workspace, messages, (from, batch) => {
    const { letters, rest } = infoOf(from.file.name);
    const wanted = new Set([...letters, ...add].filter((letter) => !remove.includes(letter)));
    if (wanted.size === new Set(letters).size && [...letters].every((letter) => wanted.has(letter))) return from;

    const name = fileName(baseOf(from.file.name), [...wanted].join(""), rest);
    if (name.length > MAX_NAME_BYTES) throw new ProtocolError("too_large", "the file's name has no room for flags");
    const to: Place = { folder: from.folder, file: { part: "cur", name } };
    return clearTheWay(from, to, batch) && batch.rename(from, to) && to;
  });
}

export function moveMessages(workspace: Workspace, messages: readonly MessageRef[], target: Folder): Promise<Outcome> {
  const translations = new Map<ByteString, Promise<string>>();
  function translate(letters: string, source: Folder): Promise<string> {
    const key = `${source.directory}/${letters}`;
    const translation = translations.get(key) ?? translateFlags(workspace.maildir, letters, source, target);
    translations.set(key, translation);
    return translation;
  }

  return changeEach(workspace, messages, async (from, batch) => {
    if (from.folder.directory === target.directory) return from;
    const stats = statFile(from.folder, from.file);
    if (!stats) return false;
    const { letters, rest } = infoOf(from.file.name);
    const base = freshBase(stats.mtimeMs, baseOf(from.file.name));
    const flags = /[a-z]/.test(letters) ? await translate(letters, from.folder) : letters;
    const isUntouched = from.file.part === "new" && letters === "";
    const file: MessageFile = isUntouched
      ? { part: "new", name: base }
      : { part: "cur", name: fileName(base, flags, rest.replace(/,U=\d+/g, "")) };
    const to = { folder: target, file };
    return batch.rename(from, to) && to;
  });
}

export function removeMessages(workspace: Workspace, messages: readonly MessageRef[]): Promise<Outcome> {
  return changeEach(workspace, messages, (place, batch) => batch.remove(place) && place);
}

/** Removes what the folder holds now. Mail that arrives meanwhile stays. Returns how many went. */
export async function emptyFolder(workspace: Workspace, folder: Folder): Promise<number> {
  const batch = new Batch(workspace);
  let removed = 0;
  try {
    let files = await listFolder(folder);
    for (let chases = 0; files.size > 0 && chases < MAX_CHASES; chases++) {
      const doomed = files;
      for (const file of files.values()) {
        if (statFile(folder, file) && batch.remove({ folder, file })) removed++;
        await batch.pause();
      }
      batch.report();
      // What is left was renamed under us, or lay hidden behind another file with its base.
      files = new Map(
        [...(await listFolder(folder))].filter(([base, file]) => doomed.has(base) && statFile(folder, file)),
      );
    }
  } finally {
    await batch.finish();
  }
  return removed;
}
