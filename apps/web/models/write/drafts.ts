// A draft is an ordinary message. Saving adds the new copy before it removes the old, so a crash loses neither.
import { setTimeout as sleep } from "node:timers/promises";
import { Type } from "@sinclair/typebox";
import { Value } from "@sinclair/typebox/value";
import { formatAddressList, parseAddressList } from "#addresses";
import { type OutgoingMessage, ownCopy } from "#outgoing";
import type { Caller, FolderRole, MessageRef } from "#protocol";
import { Allowance, htmlToText } from "#safe-html";
import { digest } from "../keyring.ts";
import { type Content, contentOf } from "../message-content.ts";
import { discardStaged, stageBytes } from "../transfer.ts";
import { fileFromPart, findFiles } from "./files.ts";
import { ADDRESS_FIELDS, contentIdOf, Id, type Letter, type LetterFile, letterFrom, Origin } from "./letter.ts";
import { cleanHtml, filesInUse, messageOf } from "./message.ts";
import type { Writer } from "./writer.ts";

const REMEMBER_MS = 7 * 24 * 3_600_000;
const LOCK_MS = 60_000;
const LOCK_POLL_MS = 50;

/** What ordinary headers cannot hold, as JSON in base64url. It is never part of a message that is sent. */
const NOTES_HEADER = "X-JWebmail-Draft";
const Notes = Type.Object({
  version: Type.Literal(1),
  id: Id,
  origin: Type.Optional(Origin),
  /** Address fields that hold more than addresses. */
  typed: Type.Partial(
    Type.Object({ to: Type.String(), cc: Type.String(), bcc: Type.String(), back_to: Type.String() }),
  ),
});

function notesFor(letter: Letter): string {
  const unfinished = ADDRESS_FIELDS.filter((field) => parseAddressList(letter[field]).invalid.length > 0);
  const typed = Object.fromEntries(unfinished.map((field) => [field, letter[field]]));
  const json = JSON.stringify({ version: 1, id: letter.id, origin: letter.origin, typed });
  return Buffer.from(json).toString("base64url").replace(/.{56}/g, "$& ");
}

async function notesOf(mail: Caller, draft: MessageRef) {
  const { data } = await mail.call("raw", { ...draft, path: "" });
  const [header = ""] = Buffer.from(data, "base64")
    .toString("latin1")
    .split(/\r?\n\r?\n/, 1);
  const encoded = new RegExp(`^${NOTES_HEADER}:(.*(?:\\r?\\n[ \\t].*)*)`, "im").exec(header)?.[1] ?? "";
  try {
    const notes: unknown = JSON.parse(Buffer.from(encoded.replace(/\s/g, ""), "base64url").toString());
    return Value.Check(Notes, notes) ? notes : undefined;
  } catch {
    return undefined; // Another program wrote this draft.
  }
}

export async function fileCopy(mail: Caller, message: OutgoingMessage, role: FolderRole): Promise<MessageRef> {
  const { stage_id } = await stageBytes(mail, await ownCopy(message));
  try {
    return await mail.call("append", { stage_id, to: { role }, flags: role === "sent" ? "S" : "DS" });
  } catch (error) {
    await discardStaged(mail, stage_id);
    throw error;
  }
}

/** A form can be older than the last save, after a reload or in a second tab, so the store remembers that too. */
export async function draftsOf(writer: Writer, { id, draft }: Pick<Letter, "id" | "draft">): Promise<MessageRef[]> {
  const stored = await writer.store.get(writer.key("draft", id));
  const latest: MessageRef | undefined = stored ? JSON.parse(stored) : undefined;
  return [latest, draft?.mid === latest?.mid ? undefined : draft].filter((ref) => ref !== undefined);
}

/** Runs `work` while no other request saves, sends or discards this letter. */
export async function withDrafts<T>(
  writer: Writer,
  letter: Letter,
  work: (drafts: MessageRef[]) => Promise<T>,
): Promise<T> {
  const lock = writer.key("draft-lock", letter.id);
  while (!(await writer.store.setIfAbsent(lock, "", LOCK_MS))) await sleep(LOCK_POLL_MS);
  try {
    return await work(await draftsOf(writer, letter));
  } finally {
    await writer.store.delete(lock).catch(() => undefined); // It expires, and the work's own outcome matters more.
  }
}

export async function removeDrafts(mail: Caller, drafts: MessageRef[]): Promise<void> {
  if (drafts.length > 0) await mail.call("remove", { messages: drafts });
}

export async function releaseFiles(mail: Caller, files: LetterFile[]): Promise<void> {
  await Promise.all(files.map(({ id }) => discardStaged(mail, id)));
}

/** Text is saved even if an attachment has gone; `missing` names those. */
export function saveDraft(
  writer: Writer,
  letter: Letter,
  role: "drafts" | "trash" = "drafts",
): Promise<{ draft: MessageRef; missing: LetterFile[] }> {
  return withDrafts(writer, letter, async (earlier) => {
    const { found, missing } = await findFiles(writer.mail, filesInUse(letter), earlier);
    const message = messageOf(letter, found, writer);
    const contentIds = found.map(contentIdOf);
    const parts = message.parts.map((part, at) => ({ ...part, contentId: contentIds[at] }));
    const draft = await fileCopy(
      writer.mail,
      { ...message, parts, headers: { [NOTES_HEADER]: notesFor(letter) } },
      role,
    );
    if (role === "drafts") await writer.store.set(writer.key("draft", letter.id), JSON.stringify(draft), REMEMBER_MS);
    await removeDrafts(writer.mail, earlier);
    return { draft, missing };
  });
}

/** Puts the letter into the Trash, where a slip of the hand can still be mended. Returns whether it fitted there. */
export async function discardLetter(writer: Writer, letter: Letter): Promise<boolean> {
  const isBlank = letter.files.length === 0 && `${letter.subject}${letter.body}${letter.html}`.trim() === "";
  const isInTrash = !isBlank && (await saveDraft(writer, letter, "trash").then(Boolean, () => false));
  if (!isInTrash) await withDrafts(writer, letter, (drafts) => removeDrafts(writer.mail, drafts));
  await releaseFiles(writer.mail, letter.files);
  return isInTrash;
}

export function textsOf(content: Content): string[] {
  const allowance = new Allowance();
  return content.pieces.flatMap((piece) => {
    if (piece.kind === "html") return [htmlToText(piece.text, allowance)];
    return piece.kind === "plain" ? [piece.text] : [];
  });
}

async function isDraftsFolder(mail: Caller, folder: string): Promise<boolean> {
  const { folders } = await mail.call("overview", {});
  return folders.some(({ name, role }) => name === folder && role === "drafts");
}

/** Any other message opens as a copy and stays where it is; so does a draft too large to be read whole. */
export async function openDraft({ mail }: Writer, ref: MessageRef): Promise<Letter> {
  const message = await mail.call("read", ref);
  const { head, flags, limits } = message;
  const isDraft = limits.length === 0 && (flags.includes("D") || (await isDraftsFolder(mail, ref.folder)));
  const notes = isDraft ? await notesOf(mail, ref) : undefined;
  const content = contentOf(message);
  const byContentId = new Map<string, LetterFile>();
  const files = content.files.map((part) => {
    const file = fileFromPart(ref, part);
    const [ownId] = part.mime.content_id.split("@jwebmail");
    if (notes && Value.Check(Id, ownId)) file.id = ownId;
    byContentId.set(part.mime.content_id, file);
    return file;
  });
  const markup = content.pieces.flatMap((piece) => (piece.kind === "html" ? [piece.text] : [])).join("");
  const html = cleanHtml(markup, (cid) => {
    const file = byContentId.get(cid);
    return file && contentIdOf(Object.assign(file, { inline: true }));
  });
  return {
    ...letterFrom({}),
    ...(isDraft && { id: notes?.id ?? digest(ref), draft: ref }),
    from: formatAddressList(head.from.slice(0, 1)),
    to: formatAddressList(head.to),
    cc: formatAddressList(head.cc),
    bcc: formatAddressList(head.bcc),
    back_to: formatAddressList(head.reply_to),
    ...notes?.typed,
    subject: head.subject,
    body: textsOf(contentOf(message, "plain")).join("\n").replace(/\n$/, ""),
    html: markup && html,
    inReplyTo: head.in_reply_to,
    references: head.references,
    files,
    ...(notes?.origin && { origin: notes.origin }),
  };
}
