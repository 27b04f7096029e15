// The names and types under which a message's parts leave us.
import type { MIMEHeader } from "#protocol";
import { isPicture, mediaType } from "./message-content.ts";

const MAX_NAME_LENGTH = 150;
const EXTENSIONS: Record<string, string> = {
  "message/rfc822": "eml",
  "message/global": "eml",
  "text/calendar": "ics",
  "text/html": "html",
  "text/vcard": "vcf",
  "text/x-vcard": "vcf",
  "image/jpeg": "jpg",
  "image/svg+xml": "svg",
  "application/pdf": "pdf",
  "application/zip": "zip",
};

/** No path, no control character, and none that turns the writing direction so that `exe` reads as `pdf`. */
export function safeFileName(name: string): string {
  const clean = name
    .replace(/[\p{Cc}\p{Bidi_Control}]/gu, "")
    .replace(/[/\\:*?"<>|]/g, "_")
    .replace(/^[.\s]+/, "")
    .trim();
  const extension = /\.\w{1,10}$/.exec(clean)?.[0] ?? "";
  return (clean.length > MAX_NAME_LENGTH ? clean.slice(0, MAX_NAME_LENGTH) + extension : clean).toWellFormed();
}

/** Reports such as message/delivery-status are text by another name. */
function isText(type: string): boolean {
  return /^(text|message)\//.test(type);
}

export function fileNameOf(mime: MIMEHeader, path: string): string {
  const type = mediaType(mime);
  const extension = EXTENSIONS[type] ?? (isPicture(type) ? type.slice("image/".length) : isText(type) ? "txt" : "bin");
  const stem = { ics: "invitation", eml: "message", txt: mime.content_subtype }[extension] ?? `part-${path}`;
  return safeFileName(mime.filename) || safeFileName(`${stem}.${extension}`);
}

/** The type under which a browser may show a part, if it cannot run script as that. Any text is shown as plain. */
export function previewType(type: string): string | undefined {
  if (isPicture(type) || /^(application\/pdf|audio\/(mpeg|mp4|ogg|wav)|video\/(mp4|webm|ogg))$/.test(type)) return type;
  return isText(type) ? "text/plain" : undefined;
}

/** The declared type, unless it is malformed or would let a page of ours load the file as its own script or style. */
export function downloadType(type: string): string {
  const isUsable =
    /^[\w.+-]+\/[\w.+-]+$/.test(type) && !/script|^text\/css$|^multipart\//.test(type.replace("postscript", ""));
  return isUsable ? type : "application/octet-stream";
}

/** `a.txt`, `a (2).txt`, …, also where only the letter case differs. */
export function distinctNames(names: string[]): string[] {
  const copies = new Map<string, number>();
  return names.map((name) => {
    let candidate = name;
    while (copies.has(candidate.toLowerCase())) {
      const copy = (copies.get(name.toLowerCase()) ?? 1) + 1;
      copies.set(name.toLowerCase(), copy);
      candidate = name.replace(/(\.[^.]*)?$/, ` (${copy})$1`);
    }
    copies.set(candidate.toLowerCase(), 1);
    return candidate;
  });
}
