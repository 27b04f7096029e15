import { endianness } from "node:os";
import { type ByteString, baseOf, flagsOf, type MessageFile, PARTS, type Part, statedTimeOf } from "#maildir";

const LATEST = 2 ** 32 - 1;

function isUnread(name: ByteString): boolean {
  return !flagsOf(name).includes("S");
}

/** A name that tells no time counts as just delivered in new/, and as ancient in cur/. */
function timeOf(part: Part, name: ByteString): number {
  return Math.min(statedTimeOf(name) ?? (part === "new" ? LATEST : 0), LATEST);
}

/** Time and position share one number, because a typed array sorts many times faster than a comparator does. */
function oldestFirst(part: Part, names: readonly ByteString[]): ByteString[] {
  const keys = new BigUint64Array(names.length);
  const halves = new Uint32Array(keys.buffer);
  const [low, high] = endianness() === "LE" ? [0, 1] : [1, 0];
  names.forEach((name, i) => {
    halves[2 * i + high] = timeOf(part, name);
    halves[2 * i + low] = i;
  });
  keys.sort();
  return names.map((_, i) => names[halves[2 * i + low] ?? 0] ?? "");
}

/** The files of a folder that wait to be indexed, newest first. It holds only names, and some may be out of date. */
export class Backlog {
  /** Whether files were added since the last one was taken. The next answer must then hold the newest of them. */
  hasNews = false;
  #arrivals: MessageFile[] = [];
  readonly #listed: Record<Part, ByteString[]> = { new: [], cur: [] };
  readonly #unread: Record<Part, number> = { new: 0, cur: 0 };

  get size(): number {
    return this.#arrivals.length + this.#listed.new.length + this.#listed.cur.length;
  }

  get unread(): number {
    return this.#unread.new + this.#unread.cur;
  }

  /** Says which folder to work on next. */
  get newestTime(): number {
    return this.#arrivals.length > 0 ? LATEST : Math.max(this.#newestIn("new"), this.#newestIn("cur"));
  }

  add(file: MessageFile): void {
    this.#arrivals.push(file);
    if (isUnread(file.name)) this.#unread[file.part]++;
    this.hasNews = true;
  }

  /** Takes all the unknown names of a fresh listing. */
  replace(part: Part, names: readonly ByteString[]): void {
    this.#listed[part] = oldestFirst(part, names);
    this.#arrivals = this.#arrivals.filter((file) => file.part !== part);
    this.#unread[part] = names.reduce((count, name) => count + Number(isUnread(name)), 0);
    this.hasNews ||= names.length > 0;
  }

  /** Moves the files with these bases to the front, and says how many there are. */
  promote(bases: ReadonlySet<ByteString>): number {
    if (bases.size === 0) return 0;
    const promoted: MessageFile[] = [];
    const stays = (file: MessageFile): boolean => !bases.has(baseOf(file.name)) || !promoted.push(file);
    for (const part of PARTS) this.#listed[part] = this.#listed[part].filter((name) => stays({ part, name }));
    this.#arrivals = this.#arrivals.filter(stays).concat(promoted);
    return promoted.length;
  }

  take(): MessageFile | undefined {
    const file = this.#arrivals.pop() ?? this.#takeListed();
    if (file && isUnread(file.name)) this.#unread[file.part]--;
    this.hasNews = false;
    return file;
  }

  #newestIn(part: Part): number {
    const name = this.#listed[part].at(-1);
    return name === undefined ? -1 : timeOf(part, name);
  }

  #takeListed(): MessageFile | undefined {
    const part = this.#newestIn("new") >= this.#newestIn("cur") ? "new" : "cur";
    const name = this.#listed[part].pop();
    return name === undefined ? undefined : { part, name };
  }
}
