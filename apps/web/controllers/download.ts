import { Readable } from "node:stream";
import contentDisposition from "content-disposition";
import type { FastifyInstance, FastifyReply } from "fastify";
import parseRange from "range-parser";
import { ZipFile } from "yazl";
import { type Head, ProtocolError } from "#protocol";
import { distinctNames, downloadType, fileNameOf, previewType, safeFileName } from "../models/downloads.ts";
import { contentOf, mediaType } from "../models/message-content.ts";
import { byteStream, partBytes } from "../models/transfer.ts";
import { type MessageRoute, messageSchema, PartPath, refOf, Switch } from "./message-route.ts";

const rawParameters = { path: PartPath, inline: Switch };

/** Should a browser ever render a download, it does so in no origin and runs nothing. */
const INERT_POLICY = "default-src 'none'; media-src 'self'; style-src 'unsafe-inline'; frame-ancestors 'none'";

export function asDownload(reply: FastifyReply, name: string, type: string, disposition = "attachment"): FastifyReply {
  // Browsers' own PDF viewers and players, which keep their content from our origin, do not start in a sandbox.
  const needsViewer = disposition === "inline" && /^(application\/pdf|audio\/|video\/)/.test(type);
  return reply.headers({
    "content-type": type,
    "content-disposition": contentDisposition(name, { type: disposition, fallback: name.replace(/[^ -~]/g, "_") }),
    "content-security-policy": needsViewer ? INERT_POLICY : `${INERT_POLICY}; sandbox`,
  });
}

function namedAfter({ subject }: Head, extension: string): string {
  return `${safeFileName(subject) || "message"}.${extension}`;
}

async function* upTo(length: number, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let left = length;
  for await (const chunk of chunks) {
    yield chunk.subarray(0, left);
    left -= chunk.length;
    if (left <= 0) return;
  }
}

export function downloadRoutes(app: FastifyInstance): void {
  const config = { withoutSettings: true };

  app.get<MessageRoute<typeof rawParameters>>(
    "/raw/:mid",
    { schema: messageSchema(rawParameters), config },
    async (request, reply) => {
      const { mail } = request.user;
      const { path = "", inline } = request.query;
      const ref = refOf(request);
      const first = await mail.call("raw", { ...ref, path });
      const size = first.byte_size;
      // A message never changes, so any validator that we gave out for this URL still holds.
      const ranges = request.headers.range ? parseRange(size, request.headers.range, { combine: true }) : undefined;
      if (ranges === -1) return reply.code(416).header("content-range", `bytes */${size}`).send();
      const range =
        typeof ranges === "object" && ranges.type === "bytes" && ranges.length === 1 ? ranges[0] : undefined;
      const { start, end } = range ?? { start: 0, end: size - 1 };

      const isWhole = path === "";
      const name = isWhole ? namedAfter((await mail.call("read", ref)).head, "eml") : fileNameOf(first.head, path);
      const declared = isWhole ? "message/rfc822" : mediaType(first.head);
      const preview = inline ? previewType(declared) : undefined;
      const type = preview ?? downloadType(declared);
      const charset =
        /^[\w.:-]+$/.test(first.head.charset) && !/utf-?7/i.test(first.head.charset) && first.head.charset;
      const fullType = type.startsWith("text/") ? `${type}; charset=${charset || "utf-8"}` : type;

      asDownload(reply, name, fullType, preview && "inline");
      reply.headers({ "accept-ranges": "bytes", "content-length": end - start + 1, etag: `"${size}"` });
      if (range) reply.code(206).header("content-range", `bytes ${start}-${end}/${size}`);
      const chunks = partBytes(mail, { ...ref, path }, start === 0 ? { first } : { start });
      return reply.send(request.method === "HEAD" ? Readable.from([]) : byteStream(upTo(end - start + 1, chunks)));
    },
  );

  app.get<MessageRoute<typeof rawParameters>>(
    "/zip/:mid",
    { schema: messageSchema({}), config },
    async (request, reply) => {
      const { mail } = request.user;
      const ref = refOf(request);
      const message = await mail.call("read", ref);
      const { files } = contentOf(message);
      if (files.length === 0) throw new ProtocolError("no_such_part", "the message has no attachments");

      const zip = new ZipFile();
      const output = zip.outputStream as Readable;
      const abort = (error: Error): void => void output.destroy(error);
      const names = distinctNames(files.map(({ mime, path }) => fileNameOf(mime, path)));
      zip.on("error", abort);
      files.forEach(({ path, byteSize }, index) => {
        // Most attachments are compressed already.
        const options = { size: byteSize, compress: false, mtime: new Date(message.date_received) };
        zip.addReadStreamLazy(String(names[index]), options, (provide) =>
          provide(null, byteStream(partBytes(mail, { ...ref, path })).on("error", abort)),
        );
      });
      zip.end();
      return asDownload(reply, namedAfter(message.head, "zip"), "application/zip").send(output);
    },
  );
}
