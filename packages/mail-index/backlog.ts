import { type ByteString, baseOf, flagsOf, type MessageFile, PARTS, type Part, statedTimeOf } from "#maildir";

function isUnread(name: ByteString): boolean {
  return !flagsOf(name).includes("S");
}

/** A name that tells no time counts as just delivered in new/, and as ancient in cur/. */
function timeOf(part: Part, name: ByteString): number {
  return statedTimeOf(name) ?? (part === "new" ? Number.MAX_SAFE_INTEGER : 0);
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
    return this.#arrivals.length > 0 ? Number.MAX_SAFE_INTEGER : Math.max(this.#newestIn("new"), this.#newestIn("cur"));
  }

  add(file: MessageFile): void {
    this.#arrivals.push(file);
    if (isUnread(file.name)) this.#unread[file.part]++;
    this.hasNews = true;
  }

  /** Takes all the unknown names of a fresh listing. */
  replace(part: Part, names: readonly ByteString[]): void {
    const times = Float64Array.from(names, (name) => timeOf(part, name));
    const order = Array.from(names.keys()).sort((a, b) => (times[a] ?? 0) - (times[b] ?? 0));
    this.#listed[part] = order.map((i) => names[i] ?? "");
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
