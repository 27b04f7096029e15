// The messages of a conversation, made ready for their templates.
import { setImmediate as nextTurn } from "node:timers/promises";
import type { FastifyRequest } from "fastify";
import { readAuthenticationResults } from "#authentication-results";
import type { Head, Limit, Message, MessageRef, Row, StoredMessage } from "#protocol";
import { Allowance, renderPlainText } from "#safe-html";
import type { QueryParameters } from "../plugins/addressing.ts";
import type { Conversation } from "./conversation.ts";
import { fileNameOf, previewType } from "./downloads.ts";
import { type EventView, eventViews } from "./invitation.ts";
import { formatRef, messagePath } from "./list-state.ts";
import { displayName } from "./list-view.ts";
import { contentOf, type FilePart, isPicture, type Piece, type Preference } from "./message-content.ts";
import { rawUrl, sanitizerFor } from "./message-html.ts";

/** A thumbnail is the picture itself, scaled by the browser. A larger one waits for a click. */
const MAX_THUMBNAIL_BYTES = 8_000_000;
/** Each HTML or calendar part costs a parse, and a frame a request. */
const MAX_RICH_PIECES = 50;
const AVATAR_COLOURS = 8;
const SIGNATURE_TYPES = /^application\/((x-)?pkcs7-signature|pgp-signature|applefile)$/;

interface Options {
  /** The folder of the message that the URL names. */
  folder: string;
  prefer: Preference;
  /** The handle of the message whose remote images were asked for. */
  imagesOf: string | undefined;
  authservId: string;
  /** This page's URL with some parameters changed. */
  variant(changes: QueryParameters): string;
}

interface FileView {
  name: string;
  byteSize: number;
  downloadUrl: string;
  previewUrl?: string;
  isPicture: boolean;
  hasThumbnail: boolean;
}

type PieceView =
  | { kind: "plain"; html: string }
  | { kind: "html"; url: string; isSimple: boolean }
  | { kind: "image"; file: FileView }
  | { kind: "calendar"; events: EventView[] }
  | { kind: "message"; head: Head; body: BodyView };

interface BodyView {
  pieces: PieceView[];
  files: FileView[];
  hasAlternatives: boolean;
}

interface WholeBodyView extends BodyView {
  blockedImages: number;
  limits: Set<Limit>;
}

interface Heading {
  id: string;
  sender: string;
  initial: string;
  colour: number;
  date: string;
}

export type EntryView = Heading & ({ row: Row; unfoldUrl: string } | OpenMessageView);

interface OpenMessageView {
  message: StoredMessage;
  body: WholeBodyView;
  verdicts: { method: string; result: string; domain: string }[];
  /** Whether anyone but the sender and one recipient took part. */
  hasAudience: boolean;
  urls: Record<string, string | undefined>;
}

function fileView(request: FastifyRequest, ref: MessageRef, { mime, path, type, byteSize }: FilePart): FileView {
  return {
    name: fileNameOf(mime, path),
    byteSize,
    downloadUrl: rawUrl(request, ref, path),
    previewUrl: previewType(type) && rawUrl(request, ref, path, { inline: true }),
    isPicture: isPicture(type),
    hasThumbnail: isPicture(type) && byteSize <= MAX_THUMBNAIL_BYTES,
  };
}

function bodyView(
  request: FastifyRequest,
  ref: MessageRef,
  whole: StoredMessage,
  prefer: Preference,
  remoteImages: boolean,
): WholeBodyView {
  const sanitize = sanitizerFor(request, ref, whole);
  const plainOptions = { quoteLabel: request.t("read.quoted"), allowance: new Allowance() };
  const limits = new Set(whole.limits);
  let blockedImages = 0;
  let richPieces = 0;

  function isWithinLimit({ kind }: Piece): boolean {
    if ((kind !== "html" && kind !== "calendar") || ++richPieces <= MAX_RICH_PIECES) return true;
    limits.add("part_count");
    return false;
  }

  function viewOf(message: Message): BodyView {
    const { pieces, files, hasAlternatives } = contentOf(message, prefer);
    const embedded = new Set<string>();

    function pieceView(piece: Piece): PieceView {
      if (piece.kind === "image") return { kind: "image", file: fileView(request, ref, piece.file) };
      if (piece.kind === "message") return { kind: "message", head: piece.message.head, body: viewOf(piece.message) };
      if (piece.kind === "calendar") return { kind: "calendar", events: eventViews(request, piece.text) };
      if (piece.kind === "plain") return { kind: "plain", html: renderPlainText(piece.text, plainOptions) };
      const { blockedRemote, usedCids, simple, tooLarge } = sanitize(piece.text, { remoteImages });
      blockedImages += blockedRemote;
      if (tooLarge) limits.add("text_size");
      for (const id of usedCids) embedded.add(id);
      const parameters = { folder: ref.folder, path: piece.path, images: remoteImages ? 1 : undefined };
      return {
        kind: "html",
        url: request.href(messagePath("frame", ref), parameters),
        isSimple: simple,
      };
    }

    const views = pieces.filter(isWithinLimit).map((piece) => ({ piece, view: pieceView(piece) }));
    const isShownByHtml = ({ mime, type }: FilePart): boolean => embedded.has(mime.content_id) && isPicture(type);
    // Calendar programs send an invitation twice: as an alternative, and as a file.
    const hasCalendarFile = files.some(({ mime }) => /\.ics$/i.test(mime.filename));
    const isListed = (file: FilePart): boolean =>
      !(hasCalendarFile && file.type === "text/calendar" && !file.mime.filename) &&
      !SIGNATURE_TYPES.test(file.type) &&
      (!isShownByHtml(file) || file.mime.content_disposition === "attachment");
    return {
      pieces: views.filter(({ piece }) => piece.kind !== "image" || !isShownByHtml(piece.file)).map(({ view }) => view),
      files: files.filter(isListed).map((file) => fileView(request, ref, file)),
      hasAlternatives,
    };
  }
  return { ...viewOf(whole), blockedImages, limits };
}

/** By mail if possible, which tells the sender least. A web link is only ever opened by the reader's own browser. */
function unsubscribeUrl(request: FastifyRequest, { list_unsubscribe }: Head): string | undefined {
  const mailto = list_unsubscribe.find((url) => /^mailto:/i.test(url));
  return mailto ? request.href("/write", { mailto }) : list_unsubscribe.find((url) => /^https?:\/\//i.test(url));
}

function openMessageView(
  request: FastifyRequest,
  ref: MessageRef,
  message: StoredMessage,
  options: Options,
): OpenMessageView {
  const { head } = message;
  const { href, settings } = request;
  const [author] = head.from;
  const results = options.authservId ? readAuthenticationResults(head.authentication_results, options.authservId) : {};
  // Anyone can write a trusted sender's address into From.
  const isTrusted =
    settings.image_senders.includes(author?.address.toLowerCase() ?? "") && results.dmarc?.result !== "fail";
  const body = bodyView(request, ref, message, options.prefer, isTrusted || options.imagesOf === ref.mid);
  const write = (mode: string): string => href("/write", { [mode]: ref.mid, folder: ref.folder });
  return {
    message,
    body,
    verdicts: Object.entries(results).map(([method, verdict]) => ({ method, ...verdict })),
    hasAudience: head.to.length + head.cc.length > 1,
    urls: {
      reply: write("reply"),
      replyAll: write("reply_all"),
      replyList: head.list_post.some((url) => /^mailto:/i.test(url)) ? write("reply_list") : undefined,
      forward: write("forward"),
      forwardAttached: write("forward_attached"),
      draft: write("draft"),
      addContact: author?.address && href("/contacts/new", { name: author.display_name, address: author.address }),
      source: rawUrl(request, ref, "", { inline: true }),
      download: rawUrl(request, ref, ""),
      zip: href(messagePath("zip", ref), { folder: ref.folder }),
      images: options.variant({ images: ref.mid, unfold: formatRef(ref, options.folder) }),
      unsubscribe: unsubscribeUrl(request, head),
    },
  };
}

function headingOf(
  request: FastifyRequest,
  index: number,
  { from: [author], date }: Pick<Head, "from" | "date">,
): Heading {
  const sender = (author && displayName(author)) || request.t("list.no_sender");
  const seed = [...(author?.address.toLowerCase() ?? "")].reduce((sum, letter) => sum + letter.charCodeAt(0), 0);
  const initial = /[\p{L}\p{N}]/u.exec(sender)?.[0].toUpperCase() ?? "?";
  return { id: `message-${index + 1}`, sender, initial, colour: seed % AVATAR_COLOURS, date };
}

/** Other requests get a turn between two open messages, each of which may use up all limits on rendering. */
export async function entryViews(
  request: FastifyRequest,
  { entries }: Conversation,
  options: Options,
): Promise<(EntryView & { folder: string })[]> {
  const views: (EntryView & { folder: string })[] = [];
  for (const [index, entry] of entries.entries()) {
    const { ref } = entry;
    const heading = {
      ...headingOf(request, index, entry.message ? entry.message.head : entry.row),
      folder: ref.folder,
    };
    if (entry.message) {
      if (views.some((view) => "message" in view)) await nextTurn();
      views.push({ ...heading, ...openMessageView(request, ref, entry.message, options) });
    } else {
      const unfoldUrl = `${options.variant({ unfold: formatRef(ref, options.folder) })}#${heading.id}`;
      views.push({ ...heading, row: entry.row, unfoldUrl });
    }
  }
  return views;
}

/** Bundles the middle of each long run of folded messages, which would push the open ones out of sight. */
export function bundleFolded<Entry extends object>(entries: Entry[]): Entry[][] {
  const isInside = (index: number): boolean => [-1, 0, 1].every((offset) => "row" in (entries[index + offset] ?? {}));
  const groups: Entry[][] = [];
  entries.forEach((entry, index) => {
    if (isInside(index) && isInside(index - 1)) groups.at(-1)?.push(entry);
    else groups.push([entry]);
  });
  return groups;
}
