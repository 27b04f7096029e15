// Which parts of a MIME tree are the text to show, and which are its files.
import type { Body, Message, MIMEHeader, MIMEPart, Multipart } from "#protocol";

export interface FilePart {
  path: string;
  mime: MIMEHeader;
  /** `image/png` */
  type: string;
  byteSize: number;
}

export type Piece =
  | { kind: "plain" | "html" | "calendar"; path: string; text: string }
  /** A picture that the sender put between pieces of text. It is among the files too. */
  | { kind: "image"; file: FilePart }
  | { kind: "message"; path: string; message: Message };

export interface Content {
  /** In reading order. */
  pieces: Piece[];
  /** Includes attached messages, and pictures that the HTML may show by their content id. */
  files: FilePart[];
  /** Whether the sender offered both plain text and HTML. */
  hasAlternatives: boolean;
}

export type Preference = "html" | "plain";

const PICTURE_TYPES = new Set(["image/png", "image/jpeg", "image/gif", "image/webp", "image/avif", "image/bmp"]);
const MISSPELLED_TYPES: Record<string, string> = {
  "image/jpg": "image/jpeg",
  "image/pjpeg": "image/jpeg",
  "image/x-png": "image/png",
  "application/x-pdf": "application/pdf",
};
const TYPES_BY_EXTENSION: Record<string, string> = {
  png: "image/png",
  jpg: "image/jpeg",
  jpeg: "image/jpeg",
  gif: "image/gif",
  webp: "image/webp",
  pdf: "application/pdf",
};

/** Many programs label every file as octet-stream, which leaves the name to tell. */
export function mediaType(mime: MIMEHeader): string {
  const declared = `${mime.content_maintype}/${mime.content_subtype}`;
  if (declared !== "application/octet-stream") return MISSPELLED_TYPES[declared] ?? declared;
  const extension = mime.filename.slice(mime.filename.lastIndexOf(".") + 1).toLowerCase();
  return Object.hasOwn(TYPES_BY_EXTENSION, extension) ? String(TYPES_BY_EXTENSION[extension]) : declared;
}

/** Not SVG, which can hold script. */
export function isPicture(type: string): boolean {
  return PICTURE_TYPES.has(type);
}

function isMultipart(body: Body): body is Multipart {
  return typeof body !== "string" && "parts" in body;
}

function merge(contents: Content[]): Content {
  return {
    pieces: contents.flatMap(({ pieces }) => pieces),
    files: contents.flatMap(({ files }) => files),
    hasAlternatives: contents.some(({ hasAlternatives }) => hasAlternatives),
  };
}

function fileOf({ head, path, byte_size }: MIMEPart): FilePart {
  return { path, mime: head, type: mediaType(head), byteSize: byte_size };
}

function discreteContent(part: MIMEPart, text: string): Content {
  const { head, path } = part;
  const file = fileOf(part);
  const only = (pieces: Piece[], files: FilePart[]): Content => ({ pieces, files, hasAlternatives: false });
  if (file.type === "text/calendar" && text) return only([{ kind: "calendar", path, text }], [file]);
  if (head.content_disposition === "attachment") return only([], [file]);
  if (isPicture(file.type) && head.content_disposition === "inline") return only([{ kind: "image", file }], [file]);

  const isText = head.content_maintype === "text" && (!head.filename || /^(plain|html)$/.test(head.content_subtype));
  if (!isText) return only([], [file]);
  // Text past a limit comes empty, and then the download is all there is.
  if (text === "") return only([], part.byte_size > 0 ? [file] : []);
  const pieces: Piece[] = text.trim() ? [{ kind: file.type === "text/html" ? "html" : "plain", path, text }] : [];
  return only(pieces, head.filename ? [file] : []);
}

/** RFC 2046 5.1.4: the last is the best. Files and invitations of the others must not vanish with them. */
function chooseAlternative(options: Content[], prefer: Preference): Content {
  const has = (kind: Piece["kind"]) => (option: Content) => option.pieces.some((piece) => piece.kind === kind);
  const firstPlain = options.find(has("plain"));
  const lastHtml = options.findLast(has("html"));
  const chosen = prefer === "html" ? (lastHtml ?? firstPlain) : (firstPlain ?? lastHtml);
  const others = merge(options.filter((option) => option !== chosen));
  const kept = others.pieces.filter(({ kind }) => kind === "calendar" || kind === "message");
  const hasAlternatives = Boolean(firstPlain && lastHtml && firstPlain !== lastHtml);
  return merge([{ pieces: kept, files: others.files, hasAlternatives }, ...(chosen ? [chosen] : [])]);
}

function partContent(part: MIMEPart, prefer: Preference): Content {
  const { head, body, path } = part;
  if (typeof body === "string") return discreteContent(part, body);
  if (!isMultipart(body)) {
    const filename = head.filename || (body.head.subject && `${body.head.subject}.eml`);
    const file = fileOf({ ...part, head: { ...head, filename } });
    return { pieces: [{ kind: "message", path, message: body }], files: [file], hasAlternatives: false };
  }
  const children = body.parts.map((child) => partContent(child, prefer));
  if (head.content_subtype === "alternative") return chooseAlternative(children, prefer);
  const content = merge(children);
  if (head.content_subtype !== "related") return content;
  // RFC 2387: what follows the root is there for the root to refer to.
  return { ...content, pieces: content.pieces.filter(({ kind }) => kind !== "image") };
}

export function contentOf(message: Message, prefer: Preference = "html"): Content {
  const { head, body, path = "", byte_size = 0 } = message;
  return partContent({ head: head.mime, body, path, byte_size }, prefer);
}

/** Every discrete part, in attached messages too. */
export function discreteParts(message: Message): (MIMEPart & { body: string })[] {
  const walk = (part: MIMEPart): (MIMEPart & { body: string })[] => {
    if (typeof part.body === "string") return [{ ...part, body: part.body }];
    return isMultipart(part.body) ? part.body.parts.flatMap(walk) : discreteParts(part.body);
  };
  const { head, body, path = "", byte_size = 0 } = message;
  return walk({ head: head.mime, body, path, byte_size });
}
