/** Dovecot's kind of lock: a file that is created exclusively and holds `PID:HOST`. It also works over NFS. */
import { closeSync, fstatSync, openSync, rmSync, type Stats, writeSync } from "node:fs";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf } from "#command-line";
import { ProtocolError } from "#protocol";
import { type ByteString, onDisk, statEntry } from "./disk.ts";
import { readLines } from "./small-file.ts";

const WAIT_MS = 10_000;
const RETRY_MS = 15;
/** Dovecot's own limit for dovecot-uidlist.lock. */
const STALE_MS = 120_000;

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== "ESRCH";
  }
}

function isStill(path: ByteString, known: Stats): boolean {
  const now = statEntry(path);
  return now?.ino === known.ino && now.ctimeMs === known.ctimeMs;
}

function removeIfAbandoned(path: ByteString): void {
  const stats = statEntry(path);
  if (!stats) return;
  let content: string | undefined;
  try {
    content = readLines(path)?.lines[0];
  } catch (error) {
    if (codeOf(error) !== "EACCES") throw error;
  }
  const [, pid, host] = /^([1-9]\d{0,8}):(.*)$/.exec(content ?? "") ?? [];
  const holderIsDead = host === hostname() && !isAlive(Number(pid));
  const isOld = Date.now() - stats.mtimeMs > STALE_MS;
  if ((holderIsDead || isOld) && isStill(path, stats)) rmSync(onDisk(path), { force: true });
}

function tryToLock(path: ByteString): Stats | undefined {
  let fd: number;
  try {
    fd = openSync(onDisk(path), "wx", 0o600);
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
    removeIfAbandoned(path);
    return undefined;
  }
  try {
    writeSync(fd, `${process.pid}:${hostname()}`);
    return fstatSync(fd);
  } catch (error) {
    rmSync(onDisk(path), { force: true });
    throw error;
  } finally {
    closeSync(fd);
  }
}

/** `work` calls `confirm` just before it commits: that throws if another process took the lock for abandoned. */
export async function withDotlock<T>(path: ByteString, work: (confirm: () => void) => Promise<T>): Promise<T> {
  const busy = (): ProtocolError =>
    new ProtocolError("unavailable", `another program holds ${path.slice(path.lastIndexOf("/") + 1)}; try again`);
  const giveUpAt = Date.now() + WAIT_MS;
  for (;;) {
    const lock = tryToLock(path);
    if (lock) {
      try {
        return await work(() => {
          if (!isStill(path, lock)) throw busy();
        });
      } finally {
        if (isStill(path, lock)) rmSync(onDisk(path), { force: true });
      }
    }
    if (Date.now() > giveUpAt) throw busy();
    await sleep(RETRY_MS);
  }
}
