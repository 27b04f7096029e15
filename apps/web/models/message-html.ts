// HTML mail: its way through the sanitizer, and the document that the frame shows.
import type { FastifyRequest } from "fastify";
import type { Message, MessageRef } from "#protocol";
import { Allowance, type SanitizedHtml, sanitizeHtml } from "#safe-html";
import { messagePath } from "./list-state.ts";
import { discreteParts } from "./message-content.ts";

const FRAME_STYLE = `
body { margin: 0; font: 15px/1.5 system-ui, sans-serif; overflow-wrap: break-word }
:where(img) { max-width: 100% }
:where(img[width]) { object-fit: contain }
:where(pre) { white-space: pre-wrap }
:where(blockquote) { margin: 8px 0; padding-inline-start: 12px; border-inline-start: 2px solid #8888 }
.jw-quote > summary { width: 34px; margin: 8px 2px; border-radius: 8px; background: #8884; font: bold 14px/24px sans-serif;
  text-align: center; list-style: none; cursor: pointer }`;
/** Mail that brings no colours follows our theme. Mail that does was designed on white. */
const PLAIN_STYLE = `
html { color: light-dark(#1a1f2b, #e6e8ee); background: light-dark(#fff, #1b1e25) }
:where(a:any-link) { color: light-dark(#2456c9, #94b4ff) }
@media print { html { color-scheme: light !important } }`;
const DESIGNED_STYLE = `
body { margin: 8px; color: #000; background: #fff; line-height: normal }
:where(td img) { max-width: none }`;
/** Limited quirks, which newsletters count on: otherwise every spacer and image slice is as high as a line of text. */
const DOCTYPE = '<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Transitional//EN" "">';

/** Lets a recent browser fit the frame without any script. The frame's policy decides who may embed it. */
const SELF_SIZING = '<meta name="responsive-embedded-sizing" content="allow-origins=*">';

export function rawUrl(request: FastifyRequest, ref: MessageRef, path: string, { inline = false } = {}): string {
  return request.href(messagePath("raw", ref), { folder: ref.folder, path, inline: inline ? 1 : undefined });
}

export type Sanitizer = (html: string, options: { remoteImages: boolean }) => SanitizedHtml;

/** For the HTML parts of one message, whose `cid:` images it knows. */
export function sanitizerFor(request: FastifyRequest, ref: MessageRef, message: Message): Sanitizer {
  const paths = new Map(
    discreteParts(message)
      .map(({ head, path }) => [head.content_id, path] as const)
      .reverse(),
  );
  const resolveCid = (id: string): string | undefined => {
    const path = id ? paths.get(id) : undefined;
    return path === undefined ? undefined : rawUrl(request, ref, path);
  };
  const shared = { resolveCid, quoteLabel: request.t("read.quoted"), allowance: new Allowance() };
  return (html, options) => sanitizeHtml(html, { ...options, ...shared });
}

export function frameDocument({ html, simple }: SanitizedHtml): string {
  // A frame that offers both takes the scheme of the page around it.
  const scheme = simple ? "light dark" : "only light";
  const style = `html { color-scheme: ${scheme} }${FRAME_STYLE}${simple ? PLAIN_STYLE : DESIGNED_STYLE}`;
  const head = `<meta charset="utf-8">${SELF_SIZING}<style>${style}</style>`;
  return `${DOCTYPE}<html><head>${head}</head><body${simple ? ' dir="auto"' : ""}>${html}</body></html>`;
}
