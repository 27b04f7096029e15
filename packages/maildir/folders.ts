/** Creating, renaming and deleting folders. Each directory comes, moves or goes in one rename. */
import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { codeOf, messageOf } from "#command-line";
import { type Destination, ProtocolError } from "#protocol";
import { accountFor } from "./batch.ts";
import type { Workspace } from "./change.ts";
import { type ByteString, isAbsent, MAX_NAME_BYTES, onDisk, statEntry } from "./disk.ts";
import { modesIn, scratchPath, syncDirectory } from "./durability.ts";
import { encodeLevel, encodingOf } from "./folder-name.ts";
import type { Folder } from "./maildir.ts";
import { countingRule, measure } from "./quota.ts";
import { defaultNameFor } from "./roles.ts";
import { removeTree } from "./scratch.ts";
import { type FolderChange, updateSubscriptions } from "./subscriptions.ts";

function badName(reason: string): ProtocolError {
  return new ProtocolError("invalid_folder_name", reason);
}

function exists(name: string): ProtocolError {
  return new ProtocolError("folder_exists", `the name ${JSON.stringify(name)} is taken`);
}

function checkLength(directory: ByteString): ByteString {
  if (directory.length > MAX_NAME_BYTES)
    throw badName(`a folder's whole name has room for ${MAX_NAME_BYTES - 1} bytes`);
  return directory;
}

/** Levels that exist keep their spelling on disk, so that a new folder lies under its parent for IMAP too. */
function directoryFor({ maildir, nameEncoding }: Workspace, name: string): ByteString {
  const folders = maildir.folders().slice(1);
  const encodings = folders.map((folder) => encodingOf(folder.directory));
  const encoding = nameEncoding ?? (encodings.includes("utf-8") && !encodings.includes("utf-7") ? "utf-8" : "utf-7");
  if (name.toUpperCase() === "INBOX") throw badName("INBOX is the name of the inbox");

  const levels = name.normalize().split("/");
  let directory = "";
  for (const [depth, level] of levels.entries()) {
    const prefix = `${levels.slice(0, depth + 1).join("/")}/`;
    const known = folders.find((folder) => `${folder.name.normalize()}/`.startsWith(prefix));
    if (level.trim() === "") throw badName("a folder's name, and each level of it, must not be empty");
    if (level.includes(".")) throw badName("a Maildir folder's name cannot contain a dot");
    if (/[\p{Control}\p{Surrogate}]/u.test(level)) throw badName("a folder's name cannot contain control characters");
    directory += `.${known?.directory.split(".")[depth + 1] ?? encodeLevel(level, encoding)}`;
  }
  return checkLength(directory);
}

function notTheInbox(name: string): void {
  if (name === "") throw new ProtocolError("forbidden", "the inbox cannot be renamed or deleted");
}

/** A rename never replaces a directory that has entries, so a folder made meanwhile is safe. */
function renameDirectory(from: ByteString, to: ByteString, name: string): void {
  try {
    renameSync(onDisk(from), onDisk(to));
  } catch (error) {
    if (["EEXIST", "ENOTEMPTY", "ENOTDIR"].includes(codeOf(error) ?? "")) throw exists(name);
    if (isAbsent(error)) throw new ProtocolError("no_such_folder", "the folder has just been renamed or deleted");
    throw error;
  }
}

async function conclude({ maildir, warn }: Workspace, changes: readonly FolderChange[]): Promise<void> {
  if (changes.length === 0) return;
  await syncDirectory(maildir.path);
  await updateSubscriptions(maildir, changes).catch((error: unknown) =>
    warn(`cannot update the subscriptions: ${messageOf(error)}`),
  );
}

export async function createFolder(workspace: Workspace, name: string): Promise<Folder> {
  const { maildir } = workspace;
  const directory = directoryFor(workspace, name);
  if (maildir.findFolder(name)) throw exists(name);

  const modes = modesIn(maildir);
  const scratch = scratchPath(maildir, "folder");
  try {
    for (const part of ["", "/tmp", "/new", "/cur"]) mkdirSync(onDisk(scratch + part), modes.directory);
    writeFileSync(onDisk(`${scratch}/maildirfolder`), "", { mode: modes.file });
    await syncDirectory(scratch);
    renameDirectory(scratch, `${maildir.path}/${directory}`, name);
  } catch (error) {
    await removeTree(scratch);
    throw error;
  }
  const created = maildir.folderIn(directory);
  await conclude(workspace, [{ to: directory }]);
  return created;
}

export async function resolveDestination(workspace: Workspace, destination: Destination): Promise<Folder> {
  const { maildir } = workspace;
  if ("folder" in destination) return maildir.folder(destination.folder);
  const find = (): Folder | undefined => maildir.folders().find(({ role }) => role === destination.role);
  try {
    return find() ?? (await createFolder(workspace, defaultNameFor(destination.role)));
  } catch (error) {
    const madeMeanwhile = find();
    if (!madeMeanwhile) throw error;
    return madeMeanwhile;
  }
}

/** The subfolders go first and the folder itself last, so after a crash the same request finishes the job. */
export async function renameFolder(workspace: Workspace, name: string, newName: string): Promise<void> {
  notTheInbox(name);
  const { maildir } = workspace;
  const family = maildir.folders().filter((folder) => `${folder.name.normalize()}/`.startsWith(`${name.normalize()}/`));
  if (family.length === 0) maildir.folder(name);
  if (newName.normalize() === name.normalize()) return;
  if (newName.normalize().startsWith(`${name.normalize()}/`)) throw badName("a folder cannot be moved into itself");

  const target = directoryFor(workspace, newName);
  const depth = name.split("/").length;
  const renames = family
    .toSorted((a, b) => b.name.length - a.name.length)
    .map((folder) => {
      const to = checkLength([target, ...folder.directory.split(".").slice(depth + 1)].join("."));
      const toName = [newName, ...folder.name.split("/").slice(depth)].join("/");
      if (statEntry(`${maildir.path}/${to}`) || maildir.findFolder(toName)) throw exists(toName);
      return { folder, to, toName };
    });

  const changes: FolderChange[] = [];
  try {
    for (const { folder, to, toName } of renames) {
      renameDirectory(folder.path, `${maildir.path}/${to}`, toName);
      changes.push({ from: folder.directory, to });
      workspace.onFolderRenamed?.(folder, maildir.folderIn(to));
    }
  } finally {
    await conclude(workspace, changes);
  }
}

export async function deleteFolder(workspace: Workspace, name: string): Promise<void> {
  notTheInbox(name);
  const { maildir } = workspace;
  const folder = maildir.folder(name);
  const scratch = scratchPath(maildir, "deleted");
  renameDirectory(folder.path, scratch, name);
  await conclude(workspace, [{ from: folder.directory }]);

  const counts = countingRule(maildir);
  if (counts) {
    const { bytes, mails } = await measure({ ...folder, path: scratch }, counts);
    await accountFor(workspace, { bytes: -bytes, mails: -mails });
  }
  await removeTree(scratch).catch((error: unknown) =>
    workspace.warn(`cannot clear a deleted folder out of tmp/: ${messageOf(error)}`),
  );
}
