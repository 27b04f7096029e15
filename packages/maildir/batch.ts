import { renameSync, unlinkSync } from "node:fs";
import { messageOf } from "#command-line";
import type { Change, Place, Workspace } from "./change.ts";
import { type ByteString, isAbsent, onDisk } from "./disk.ts";
import { makeDirectory, modesIn, syncDirectory } from "./durability.ts";
import { pathOf } from "./listing.ts";
import { pacer } from "./pacing.ts";
import { countedSizeOf, countingRule, recordUsage, type Usage } from "./quota.ts";

/** A quota that cannot be written down must not stop anyone from deleting mail. */
export async function accountFor({ maildir, warn }: Workspace, usage: Usage): Promise<void> {
  await recordUsage(maildir, usage).catch((error: unknown) => warn(`cannot update maildirsize: ${messageOf(error)}`));
}

/**
 * Changes to message files. Each is committed by its own rename or unlink; the syncs and the quota line, which
 * cost a thousand times as much, are shared. A method returns false when its file has gone from under it.
 */
export class Batch {
  /** To be awaited between changes. */
  readonly pause: () => Promise<void> = pacer(() => this.report());
  readonly #workspace: Workspace;
  readonly #counts: ((place: Place) => boolean) | undefined;
  readonly #usage: Usage = { bytes: 0, mails: 0 };
  readonly #prepared = new Set<ByteString>();
  readonly #gained = new Set<ByteString>();
  readonly #lost = new Set<ByteString>();
  #unreported: Change[] = [];

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    this.#counts = countingRule(workspace.maildir);
  }

  add(scratch: ByteString, to: Place): boolean {
    return this.#commit({ to }, () => renameSync(onDisk(scratch), this.#prepare(to)));
  }

  rename(from: Place, to: Place): boolean {
    return this.#commit({ from, to }, () => renameSync(onDisk(pathOf(from.folder, from.file)), this.#prepare(to)));
  }

  remove(from: Place): boolean {
    return this.#commit({ from }, () => unlinkSync(onDisk(pathOf(from.folder, from.file))));
  }

  report(): void {
    const changes = this.#unreported;
    this.#unreported = [];
    if (changes.length > 0) this.#workspace.onChanges?.(changes);
  }

  /** The new names reach the disk before the loss of the old ones is forced to. */
  async finish(): Promise<void> {
    this.report();
    for (const directory of new Set([...this.#gained, ...this.#lost])) await syncDirectory(directory);
    await accountFor(this.#workspace, this.#usage);
  }

  #prepare({ folder, file }: Place): string | Buffer {
    const directory = `${folder.path}/${file.part}`;
    if (!this.#prepared.has(directory)) {
      if (makeDirectory(directory, modesIn(this.#workspace.maildir).directory)) this.#gained.add(folder.path);
      this.#gained.add(directory);
      this.#prepared.add(directory);
    }
    return onDisk(pathOf(folder, file));
  }

  #commit(change: Change, step: () => void): boolean {
    const { from, to } = change;
    const mails = Number(!!to && !!this.#counts?.(to)) - Number(!!from && !!this.#counts?.(from));
    const sizeBefore = mails !== 0 && from ? countedSizeOf(from) : undefined;
    try {
      step();
    } catch (error) {
      if (!isAbsent(error)) throw error;
      // It may be the destination that is gone. The next attempt then says so.
      this.#prepared.clear();
      return false;
    }
    if (mails !== 0) {
      this.#usage.mails += mails;
      this.#usage.bytes += mails * (sizeBefore ?? (to && countedSizeOf(to)) ?? 0);
    }
    if (from) this.#lost.add(`${from.folder.path}/${from.file.part}`);
    this.#unreported.push(change);
    return true;
  }
}
