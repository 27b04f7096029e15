import { isUtf8 } from "node:buffer";
import { type DecodedText, decodeText } from "./charset.ts";
import { enrichedToHtml } from "./enriched.ts";
import { MAX_CONVERTED_TEXT_BYTES } from "./limits.ts";
import type { Entity } from "./structure.ts";

const META_CHARSET = /<meta\s[^>]{0,200}?charset\s{0,9}=[\s"']{0,9}([\w.:-]+)/i;

/** Joins the lines of format=flowed (RFC 3676). A quoted paragraph keeps one set of marks. */
function unflow(text: string, { deleteSpace }: { deleteSpace: boolean }): string {
  const paragraphs: string[] = [];
  let openDepth = -1;
  for (const line of text.split("\n")) {
    let depth = 0;
    while (line[depth] === ">") depth++;
    const content = line.slice(line[depth] === " " ? depth + 1 : depth);
    const isSignatureMark = content === "-- ";
    const flows = content.endsWith(" ") && !isSignatureMark;
    const piece = flows && deleteSpace ? content.slice(0, -1) : content;
    if (depth === openDepth && !isSignatureMark) paragraphs[paragraphs.length - 1] += piece;
    else paragraphs.push(depth > 0 ? `${">".repeat(depth)} ${piece}` : piece);
    openDepth = flows ? depth : -1;
  }
  return paragraphs.join("\n");
}

/** Cutting UTF-8 inside a character would make the whole look like another character set. */
function cutAt(bytes: Buffer, length: number): Buffer {
  const whole = [0, 1, 2, 3].find((back) => back <= length && isUtf8(bytes.subarray(0, length - back)));
  return bytes.subarray(0, length - (whole ?? 0));
}

export interface PartText extends DecodedText {
  bytesRead: number;
  isCut: boolean;
}

/** The text of a part's first `room` bytes, with LF line ends. text/enriched comes as HTML. */
export function textOf({ mime, parameters, content, labels }: Entity, room: number): PartText {
  const isFlowed = mime.content_subtype === "plain" && parameters.get("format") === "flowed";
  const isEnriched = mime.content_subtype === "enriched";
  const maxBytes = isFlowed || isEnriched ? Math.min(room, MAX_CONVERTED_TEXT_BYTES) : room;
  const read = content.read(0, maxBytes + 1);
  const isCut = read.length > maxBytes;
  const bytes = isCut ? cutAt(read, maxBytes) : read;
  const meta = mime.content_subtype === "html" ? META_CHARSET.exec(bytes.toString("latin1", 0, 4096))?.[1] : undefined;
  const isPlain = mime.content_subtype === "plain";
  const decoded = decodeText(bytes, {
    // A meta element that could be read as ASCII is wrong if it says UTF-16.
    label: mime.charset || (meta && !/utf-?(16|32)|unicode/i.test(meta) ? meta : ""),
    otherLabels: () => [meta ?? "", ...labels()],
    allowUtf7: isPlain,
  });
  let text = decoded.text.includes("\r") ? decoded.text.replace(/\r\r?\n|\r/g, "\n") : decoded.text;
  if (text.includes("\0")) text = text.replaceAll("\0", "");
  if (isFlowed) text = unflow(text, { deleteSpace: parameters.get("delsp") === "yes" });
  if (isEnriched) text = enrichedToHtml(text);
  return { text, charset: decoded.charset, bytesRead: bytes.length, isCut };
}
