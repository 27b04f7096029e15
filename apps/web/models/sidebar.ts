// The folders as people expect them: the inbox, the special ones, then their own as a tree.
import { hash } from "node:crypto";
import { FOLDER_ROLES, type FolderRole, type FolderSummary, type Overview } from "#protocol";
import type { Translate } from "./translator.ts";

export interface FolderEntry extends FolderSummary {
  /** The last level's name, or the translated name of a special folder. */
  label: string;
  /** With the levels above it. */
  fullLabel: string;
  depth: number;
  icon: string;
  /** False for a level that only has subfolders: Maildir++ needs no parent. */
  exists: boolean;
  path: string;
}

export interface Sidebar extends Omit<Overview, "folders"> {
  folders: FolderEntry[];
  inboxUnread: number;
  digest: string;
}

const ROLE_ICONS: Record<FolderRole, string> = {
  drafts: "file-pen",
  sent: "send",
  archive: "archive",
  junk: "octagon-alert",
  trash: "trash",
};

const collator = new Intl.Collator("en", { numeric: true });

export function folderPath(name: string): string {
  return name === "" ? "/home" : `/home/${name.toWellFormed().split("/").map(encodeURIComponent).join("/")}`;
}

export function folderLabel({ name, role }: Pick<FolderSummary, "name" | "role">, t: Translate): string {
  if (name === "") return t("folder.inbox");
  return role ? t(`folder.${role}`) : name;
}

function entryOf(name: string, folder: FolderSummary | undefined, depth: number, t: Translate): FolderEntry {
  const { role = null, total_mails = 0, unread_mails = 0 } = folder ?? {};
  const fullLabel = folderLabel({ name, role }, t);
  const icon = name === "" ? "inbox" : role ? ROLE_ICONS[role] : "folder";
  const label = fullLabel.slice(fullLabel.lastIndexOf("/") + 1);
  const exists = folder !== undefined;
  return { name, role, total_mails, unread_mails, label, fullLabel, depth, icon, exists, path: folderPath(name) };
}

function folderEntries(folders: FolderSummary[], t: Translate): FolderEntry[] {
  const byName = new Map(folders.map((folder) => [folder.name, folder]));
  const special = FOLDER_ROLES.flatMap((role) => folders.filter((folder) => folder.role === role));
  const children = new Map<string, Set<string>>();
  for (const folder of folders) {
    // Special folders stand at the top wherever they lie, so the way up ends at one.
    for (let name = folder.name; name !== "" && !byName.get(name)?.role; ) {
      const parent = name.slice(0, Math.max(name.lastIndexOf("/"), 0));
      children.set(parent, (children.get(parent) ?? new Set<string>()).add(name));
      name = parent;
    }
  }

  const below = (parent: string, depth: number): FolderEntry[] =>
    [...(children.get(parent) ?? [])].sort(collator.compare).flatMap((name) => branch(name, depth));
  const single = (name: string, depth: number): FolderEntry => entryOf(name, byName.get(name), depth, t);
  const branch = (name: string, depth: number): FolderEntry[] => [single(name, depth), ...below(name, depth + 1)];
  return [single("", 0), ...special.flatMap(({ name }) => branch(name, 0)), ...below("", 0)];
}

/** Tells a page whether anything happened between its rendering and the start of its event stream. */
export function countsDigest({ folders, indexing }: Overview): string {
  const counts = folders.map(({ name, total_mails, unread_mails }) => [name, total_mails, unread_mails]);
  return hash("sha1", JSON.stringify([counts, indexing]), "base64url");
}

export function sidebarOf(overview: Overview, t: Translate): Sidebar {
  const folders = folderEntries(overview.folders, t);
  const { quota, indexing } = overview;
  return { quota, indexing, folders, inboxUnread: folders[0]?.unread_mails ?? 0, digest: countsDigest(overview) };
}
