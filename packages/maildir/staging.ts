/** Bytes on their way into the Maildir: they gather in tmp/, and one rename makes them a message. */
import { closeSync, constants, fsync, futimesSync, readSync, rmSync, writeSync } from "node:fs";
import { promisify } from "node:util";
import { type MessageRef, ProtocolError } from "#protocol";
import { Batch } from "./batch.ts";
import type { Place, Workspace } from "./change.ts";
import { type ByteString, isDirectory, onDisk, statEntry } from "./disk.ts";
import { modesIn, SCRATCH_PREFIX, scratchDirectory } from "./durability.ts";
import { fileName } from "./file-name.ts";
import { freshBase } from "./fresh-name.ts";
import type { Folder, Maildir } from "./maildir.ts";
import { referenceTo } from "./messages.ts";
import { type OpenFile, openRegular } from "./opening.ts";
import { requireRoom } from "./quota.ts";
import { scratchEntries } from "./scratch.ts";

export const MAX_STAGE_BYTES = 512 * 1024 * 1024;
export const MAX_STAGED_BYTES = 2048 * 1024 * 1024;
export const MAX_STAGES = 1000;

/** Undefined when there is no real tmp/ to hold it. The protocol lets an id have only letters, digits, - and _. */
function stagePath(maildir: Maildir, id: string): ByteString | undefined {
  return isDirectory(`${maildir.path}/tmp`) ? `${maildir.path}/tmp/${SCRATCH_PREFIX}stage.${id}` : undefined;
}

function nothingStaged(): ProtocolError {
  return new ProtocolError("no_such_message", "nothing is staged under this id; staged bytes last for 36 hours");
}

function openStage(maildir: Maildir, id: string, access?: number): OpenFile & { path: ByteString } {
  const path = stagePath(maildir, id);
  const file = path && openRegular(path, access, modesIn(maildir).file);
  if (!path || !file) throw nothingStaged();
  return { ...file, path };
}

function requireStagingRoom(maildir: Maildir, path: ByteString | undefined, end: number): void {
  const others = scratchEntries(maildir, "stage.").filter((entry) => entry.path !== path);
  const total = others.reduce((sum, { stats }) => sum + stats.size, end);
  if (end > MAX_STAGE_BYTES) throw new ProtocolError("too_large", `one stage holds ${MAX_STAGE_BYTES} bytes at most`);
  if (total > MAX_STAGED_BYTES || others.length >= MAX_STAGES) {
    throw new ProtocolError(
      "too_large",
      `all stages together are limited to ${MAX_STAGES} and ${MAX_STAGED_BYTES} bytes`,
    );
  }
}

/** Synchronous, so that pipelined chunks are written in the order in which they came. */
export function stage(maildir: Maildir, id: string, offset: number, data: Buffer): void {
  scratchDirectory(maildir);
  const path = stagePath(maildir, id);
  const size = path && statEntry(path)?.size;
  if (offset > 0 && size === undefined) throw nothingStaged();
  if (offset > Number(size)) throw new ProtocolError("invalid_request", `offset ${offset} leaves a gap after ${size}`);
  requireStagingRoom(maildir, path, offset + data.length);

  const { fd } = openStage(maildir, id, constants.O_WRONLY | constants.O_CREAT);
  try {
    for (let done = 0; done < data.length; ) done += writeSync(fd, data, done, data.length - done, offset + done);
  } finally {
    closeSync(fd);
  }
}

export function readStaged(
  maildir: Maildir,
  id: string,
  offset: number,
  length: number,
): { data: Buffer; size: number } {
  const { fd, stats } = openStage(maildir, id);
  try {
    const data = Buffer.allocUnsafe(Math.max(0, Math.min(length, stats.size - offset)));
    return {
      data: data.length > 0 ? data.subarray(0, readSync(fd, data, 0, data.length, offset)) : data,
      size: stats.size,
    };
  } finally {
    closeSync(fd);
  }
}

export function discardStaged(maildir: Maildir, id: string): void {
  const path = stagePath(maildir, id);
  if (path) rmSync(onDisk(path), { force: true });
}

/** On success the staged bytes are used up; on failure they stay. */
export async function appendStaged(
  workspace: Workspace,
  id: string,
  { folder, flags, received }: { folder: Folder; flags: string; received: Date },
): Promise<MessageRef> {
  const { fd, stats, path } = openStage(workspace.maildir, id, constants.O_RDWR);
  try {
    if (stats.size === 0) throw new ProtocolError("invalid_request", "an empty file is no message");
    await requireRoom(workspace.maildir, stats.size);
    futimesSync(fd, new Date(), received);
    await promisify(fsync)(fd);
  } finally {
    closeSync(fd);
  }

  const base = freshBase(received.getTime(), `,S=${stats.size}`);
  const to: Place = { folder, file: { part: "cur", name: fileName(base, flags) } };
  const batch = new Batch(workspace);
  if (!batch.add(path, to)) throw nothingStaged();
  await batch.finish();
  return referenceTo(to);
}
