import { closeSync, type Stats } from "node:fs";
import { type Hint, type Maildir, type MessageFile, openMessage } from "#maildir";
import type { MessageRef } from "#protocol";
import { OpenMail } from "./open-mail.ts";

const MAX_KEPT = 8;
const KEEP_MS = 30_000;

interface Entry {
  readonly mail: Promise<OpenMail>;
  readonly stats: Stats;
  readonly expiry: NodeJS.Timeout;
  /** The calls that use it, and one for being kept. */
  holders: number;
}

function keyOf({ folder, mid }: MessageRef): string {
  return JSON.stringify([folder, mid]);
}

function isSameFile(a: Stats, b: Stats): boolean {
  return a.ino === b.ino && a.size === b.size && a.mtimeMs === b.mtimeMs;
}

/** The messages last read stay open, so that their images and each further chunk of a download need no new parse. */
export class RecentMail {
  readonly #maildir: Maildir;
  readonly #hint: Hint;
  readonly #entries = new Map<string, Entry>();

  constructor(maildir: Maildir, hint: Hint) {
    this.#maildir = maildir;
    this.#hint = hint;
  }

  /** Looks the message up on disk first, so that what is kept never stands in for a message that is gone. */
  async use<T>(message: MessageRef, work: (mail: OpenMail, file: MessageFile) => Promise<T>): Promise<T> {
    const opened = await openMessage(this.#maildir.folder(message.folder), message.mid, this.#hint);
    const key = keyOf(message);
    let entry = this.#entries.get(key);
    if (entry && isSameFile(entry.stats, opened.stats)) {
      closeSync(opened.fd);
    } else {
      this.#drop(key);
      const expiry = setTimeout(() => this.#drop(key), KEEP_MS).unref();
      entry = { mail: OpenMail.from(this.#maildir, opened), stats: opened.stats, expiry, holders: 1 };
      entry.mail.catch(() => this.#drop(key));
    }
    return this.#hold(key, entry, (mail) => work(mail, opened.file));
  }

  /** For a download under way, which goes on even if its message is moved or deleted meanwhile. */
  resume<T>(message: MessageRef, work: (mail: OpenMail) => Promise<T>): Promise<T> {
    const entry = this.#entries.get(keyOf(message));
    return entry ? this.#hold(keyOf(message), entry, work) : this.use(message, work);
  }

  async #hold<T>(key: string, entry: Entry, work: (mail: OpenMail) => Promise<T>): Promise<T> {
    entry.holders++;
    entry.expiry.refresh();
    this.#entries.delete(key);
    this.#entries.set(key, entry);
    const [oldest] = this.#entries.keys();
    if (oldest && this.#entries.size > MAX_KEPT) this.#drop(oldest);
    try {
      return await work(await entry.mail);
    } finally {
      this.#release(entry);
    }
  }

  #drop(key: string): void {
    const entry = this.#entries.get(key);
    if (!entry) return;
    this.#entries.delete(key);
    clearTimeout(entry.expiry);
    this.#release(entry);
  }

  #release(entry: Entry): void {
    if (--entry.holders > 0) return;
    // A failure to open has been reported to the call that met it.
    entry.mail.then((mail) => mail.close()).catch(() => {});
  }
}
