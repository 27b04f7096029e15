import { readdirSync, realpathSync, statSync } from "node:fs";
import { codeOf } from "#command-line";
import { type FolderRole, ProtocolError } from "#protocol";
import { type ByteString, isDirectory, onDisk } from "./disk.ts";
import { PARTS } from "./file-name.ts";
import { nameOfDirectory } from "./folder-name.ts";
import { assignRoles } from "./roles.ts";

export interface Folder {
  /** As the protocol spells it: `""` or `Work/Entwürfe`. */
  readonly name: string;
  /** Its entry in the Maildir: `""` or `.Work.Entw&APw-rfe`. */
  readonly directory: ByteString;
  readonly path: ByteString;
  readonly role: FolderRole | null;
}

/** A directory that changed this shortly before it was read may change again without showing a new time. */
const SETTLING_MS = { coarseClock: 2000, fineClock: 50 };

/** Tools keep their own dot directories here (.notmuch, .git), and a folder we may not enter has no mail for us. */
function holdsMail(path: ByteString): boolean {
  try {
    return isDirectory(path) && PARTS.some((part) => isDirectory(`${path}/${part}`));
  } catch (error) {
    if (codeOf(error) === "EACCES") return false;
    throw error;
  }
}

/** Two directories can spell one name, in UTF-7 and in UTF-8. Both must stay within reach. */
function distinctNames(directories: readonly ByteString[]): string[] {
  const names = directories.map(nameOfDirectory);
  const plain = new Set(names);
  const taken = new Set<string>();
  return names.map((name) => {
    let unique = name;
    for (let copy = 2; taken.has(unique) || (unique !== name && plain.has(unique)); copy++) {
      unique = `${name} (${copy})`;
    }
    taken.add(unique);
    return unique;
  });
}

/** A Maildir++ tree: the inbox, and the folders that lie in it as dot directories. */
export class Maildir {
  /** With the links on the way to it resolved. No link below it is ever followed. */
  readonly path: ByteString;
  #folders: readonly Folder[] = [];
  /** Dot directories without mail. One may be a folder in the making, whose cur/ will not touch our time. */
  #candidates: readonly ByteString[] = [];
  #listedAtChangeTime: number | undefined;

  constructor(path: string) {
    this.path = realpathSync.native(path, "latin1");
  }

  /** The inbox first. One `stat` when nothing has changed, and then it is the very same array. */
  folders(): readonly Folder[] {
    const { ctimeMs } = statSync(onDisk(this.path));
    if (ctimeMs !== this.#listedAtChangeTime || this.#candidates.some(holdsMail)) {
      const isSettled = Date.now() - ctimeMs > SETTLING_MS[ctimeMs % 1000 === 0 ? "coarseClock" : "fineClock"];
      this.#list();
      this.#listedAtChangeTime = isSettled ? ctimeMs : undefined;
    }
    return this.#folders;
  }

  findFolder(name: string): Folder | undefined {
    const exact = this.folders().find((folder) => folder.name === name);
    if (exact) return exact;
    this.#list();
    return this.#folders.find((folder) => folder.name.normalize() === name.normalize());
  }

  folder(name: string): Folder {
    const folder = this.findFolder(name);
    if (!folder) throw new ProtocolError("no_such_folder", `there is no folder ${JSON.stringify(name)}`);
    return folder;
  }

  /** The folder that a directory has just become. */
  folderIn(directory: ByteString): Folder {
    this.#list();
    return this.#folders.find((folder) => folder.directory === directory) ?? this.folder(nameOfDirectory(directory));
  }

  #list(): void {
    const entries = readdirSync(onDisk(this.path), "latin1").filter((entry) => /^\.[^.]/.test(entry));
    const directories: ByteString[] = [];
    const candidates: ByteString[] = [];
    for (const entry of entries.sort()) {
      const path = `${this.path}/${entry}`;
      if (holdsMail(path)) directories.push(entry);
      else if (isDirectory(path)) candidates.push(path);
    }
    this.#candidates = candidates;

    const known = this.#folders.slice(1);
    const isSame = known.length === directories.length && known.every((old, i) => old.directory === directories[i]);
    if (isSame && this.#folders.length > 0) return;

    const names = distinctNames(directories);
    const roles = assignRoles(names);
    const folders = directories.map((directory, i) => {
      const name = names[i] ?? directory;
      return { name, directory, path: `${this.path}/${directory}`, role: roles.get(name) ?? null };
    });
    this.#folders = [{ name: "", directory: "", path: this.path, role: null }, ...folders];
  }
}
