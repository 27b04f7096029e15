/** Maildir++ quotas: `maildirsize` holds the limits, then lines of `BYTES COUNT` whose sum is the usage. */
import { closeSync, constants, fsync, readSync, writeSync } from "node:fs";
import { promisify } from "node:util";
import { ProtocolError, type Quota } from "#protocol";
import type { Place } from "./change.ts";
import { statEntry } from "./disk.ts";
import { replaceFile } from "./durability.ts";
import { flagsOf, statedSizeOf } from "./file-name.ts";
import { changeStamp, listFolder, statFile } from "./listing.ts";
import type { Folder, Maildir } from "./maildir.ts";
import { type OpenFile, openRegular } from "./opening.ts";
import { pacer } from "./pacing.ts";
import { joinLines, readLines } from "./small-file.ts";

const RECOUNT_AT_BYTES = 5120;
const TRUST_OVER_QUOTA_MS = 15 * 60_000;

export interface Usage {
  bytes: number;
  mails: number;
}

interface SizeFile {
  readonly definition: string;
  readonly quota: Quota;
  readonly isDue: boolean;
  readonly isFresh: boolean;
}

function pathIn(maildir: Maildir): string {
  return `${maildir.path}/maildirsize`;
}

/** A file that we may not read, or that states no limits, must cost neither a page nor a deletion. */
function readSizeFile(maildir: Maildir): SizeFile | undefined {
  let file: ReturnType<typeof readLines>;
  try {
    file = readLines(pathIn(maildir));
  } catch {
    return undefined;
  }
  const [definition = "", ...lines] = file?.lines.filter((line) => line.trim() !== "") ?? [];
  if (!file || !/^\s*\d+[SC][\w, \t]*$/i.test(definition)) return undefined;
  const limit = (unit: RegExp): number | null => Number(unit.exec(definition)?.[1]) || null;

  const entries = lines.map((line) => /^\s*([-+]?\d{1,15})\s+([-+]?\d{1,15})\s*$/.exec(line));
  const sum = (column: number): number => entries.reduce((total, entry) => total + Number(entry?.[column] ?? 0), 0);
  const [bytes, mails] = [sum(1), sum(2)];
  return {
    definition,
    quota: {
      used_bytes: Math.max(0, bytes),
      used_mails: Math.max(0, mails),
      max_bytes: limit(/(\d{1,15})S/i),
      max_mails: limit(/(\d{1,15})C/i),
    },
    isDue:
      file.stats.size >= RECOUNT_AT_BYTES || lines.length === 0 || entries.includes(null) || bytes < 0 || mails < 0,
    isFresh: lines.length === 1 && Date.now() - file.stats.mtimeMs < TRUST_OVER_QUOTA_MS,
  };
}

export function readQuota(maildir: Maildir): Quota | null {
  return readSizeFile(maildir)?.quota ?? null;
}

export function isRecountDue(maildir: Maildir): boolean {
  return readSizeFile(maildir)?.isDue ?? false;
}

/** Whether a message counts towards the quota. Undefined when there is no quota to keep. */
export function countingRule(maildir: Maildir): ((place: Place) => boolean) | undefined {
  const has = (name: string): boolean => statEntry(`${maildir.path}/${name}`) !== undefined;
  if (!readSizeFile(maildir)) return undefined;
  const isCourier = !has("dovecot-uidlist") && (has("courierimapuiddb") || has("courierimapsubscribed"));
  if (!isCourier) return () => true;
  return ({ folder, file }) => folder.directory !== ".Trash" && !flagsOf(file.name).includes("T");
}

/** Undefined when the file is gone. */
export function countedSizeOf({ folder, file }: Place): number | undefined {
  return statedSizeOf(file.name) ?? statFile(folder, file)?.size;
}

export async function measure(folder: Folder, counts: (place: Place) => boolean): Promise<Usage> {
  const usage = { bytes: 0, mails: 0 };
  const pause = pacer();
  for (const file of (await listFolder(folder)).values()) {
    const size = counts({ folder, file }) ? countedSizeOf({ folder, file }) : undefined;
    usage.bytes += size ?? 0;
    usage.mails += size === undefined ? 0 : 1;
    await pause();
  }
  return usage;
}

/** A file that was written by hand may not. */
function endsInLineBreak({ fd, stats }: OpenFile): boolean {
  const last = Buffer.alloc(1);
  return readSync(fd, last, 0, 1, Math.max(0, stats.size - 1)) === 0 || last[0] === 0x0a;
}

/** There is no lock: every program appends its line in one write. */
export async function recordUsage(maildir: Maildir, { bytes, mails }: Usage): Promise<void> {
  if (bytes === 0 && mails === 0) return;
  const file = openRegular(pathIn(maildir), constants.O_RDWR | constants.O_APPEND);
  if (!file) return;
  try {
    writeSync(file.fd, `${endsInLineBreak(file) ? "" : "\n"}${bytes} ${mails}\n`);
    await promisify(fsync)(file.fd);
  } finally {
    closeSync(file.fd);
  }
}

class Overtaken extends Error {}

/** A count during which a folder or the file changed is returned but not stored. */
export async function recount(maildir: Maildir): Promise<Usage | undefined> {
  const stampNow = (): string => [statEntry(pathIn(maildir))?.ctimeMs, ...maildir.folders().map(changeStamp)].join();
  const stamp = stampNow();
  const [file, counts] = [readSizeFile(maildir), countingRule(maildir)];
  if (!file || !counts) return undefined;

  const total = { bytes: 0, mails: 0 };
  for (const folder of maildir.folders()) {
    const { bytes, mails } = await measure(folder, counts);
    total.bytes += bytes;
    total.mails += mails;
  }
  const confirm = (): void => {
    if (stampNow() !== stamp) throw new Overtaken();
  };
  const content = joinLines([file.definition, `${total.bytes} ${total.mails}`]);
  await replaceFile(maildir, pathIn(maildir), { content, confirm }).catch((error: unknown) => {
    if (!(error instanceof Overtaken)) throw error;
  });
  return total;
}

/** Refuses one more message of this size if it would pass a limit. Only a fresh count can refuse. */
export async function requireRoom(maildir: Maildir, size: number): Promise<void> {
  const file = readSizeFile(maildir);
  if (!file) return;
  const { used_bytes, used_mails, max_bytes, max_mails } = file.quota;
  const fits = ({ bytes, mails }: Usage): boolean =>
    bytes + size <= (max_bytes ?? Infinity) && mails + 1 <= (max_mails ?? Infinity);

  if (fits({ bytes: used_bytes, mails: used_mails })) return;
  if (!file.isFresh && fits((await recount(maildir)) ?? { bytes: 0, mails: 0 })) return;
  throw new ProtocolError("over_quota", "the mailbox is over its quota; delete some mail and empty the Trash");
}
