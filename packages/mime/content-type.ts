import type { MIMEHeader } from "#protocol";
import { charsetOf } from "./charset-labels.ts";
import { messageIds } from "./head.ts";
import type { Header } from "./header.ts";
import type { LabelSource } from "./header-text.ts";
import { parseStructured, textParameter } from "./parameters.ts";

export interface ContentType {
  mime: MIMEHeader;
  parameters: Map<string, string>;
}

const TYPE = /^[\w!#$&^.+-]{1,127}\/[\w!#$&^.+-]{1,127}$/;
const TYPES_BY_EXTENSION = new Map(
  Object.entries({
    gif: "image/gif",
    jpeg: "image/jpeg",
    jpg: "image/jpeg",
    png: "image/png",
    webp: "image/webp",
    pdf: "application/pdf",
    zip: "application/zip",
    eml: "message/rfc822",
    ics: "text/calendar",
    txt: "text/plain",
  }),
);

/** A name without the sender's folders, and without the marks that make "gpj.exe" read as "exe.jpg". */
function plainFilename(name: string): string {
  const withoutMarks = name.replace(/[\u202a-\u202e\u2066-\u2069]/g, "");
  const isPath = /^(?:[a-z]:|\.{0,2})[\\/]/i.test(withoutMarks);
  return isPath ? (withoutMarks.split(/[\\/]/).at(-1) ?? "") : withoutMarks;
}

export function mimeHeader(type: string, fields: Partial<MIMEHeader> = {}): MIMEHeader {
  const slash = type.indexOf("/");
  return {
    content_maintype: type.slice(0, slash),
    content_subtype: type.slice(slash + 1),
    content_disposition: fields.content_disposition ?? "",
    filename: plainFilename(fields.filename ?? ""),
    content_id: fields.content_id ?? "",
    charset: fields.charset ?? "",
  };
}

export function typeOf(mime: MIMEHeader): string {
  return `${mime.content_maintype}/${mime.content_subtype}`;
}

/** For a file out of uuencode or winmail.dat, which may come with a name alone. */
export function fileHeader(filename: string, declaredType = "", contentId = ""): MIMEHeader {
  const byName = TYPES_BY_EXTENSION.get(filename.slice(filename.lastIndexOf(".") + 1).toLowerCase());
  const type = TYPE.test(declaredType) ? declaredType.toLowerCase() : (byName ?? "application/octet-stream");
  return mimeHeader(type, { content_disposition: "attachment", filename, content_id: contentId });
}

export function contentTypeOf(header: Header, labels: LabelSource, defaultType = "text/plain"): ContentType {
  const contentType = parseStructured(header.get("content-type"));
  const disposition = parseStructured(header.get("content-disposition"));
  const filename = textParameter(disposition, "filename", labels) || textParameter(contentType, "name", labels);
  let type = contentType.value || defaultType;
  if (!TYPE.test(type)) type = filename ? "application/octet-stream" : "text/plain";
  const mime = mimeHeader(type, {
    content_disposition: /^[\w-]+$/.test(disposition.value) ? disposition.value : "",
    filename,
    content_id: messageIds(header.get("content-id"))[0] ?? "",
    charset: type.startsWith("text/") ? charsetOf(contentType.parameters.get("charset") ?? "") : "",
  });
  return { mime, parameters: contentType.parameters };
}
