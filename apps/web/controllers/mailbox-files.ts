import multipart, { type MultipartFile } from "@fastify/multipart";
import { type Static, Type } from "@sinclair/typebox";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { NotMailError } from "#mbox";
import { FolderName, type MessageRef, ProtocolError } from "#protocol";
import { safeFileName } from "../models/downloads.ts";
import { exportMbox, importMail } from "../models/mailbox-files.ts";
import { describeError, PageError } from "../models/page-error.ts";
import { matchingMessages } from "../models/selection.ts";
import { byteStream } from "../models/transfer.ts";
import { asDownload } from "./download.ts";
import { findFolder } from "./folders.ts";

const MAX_IMPORT_FILE_BYTES = 20 * 1000 ** 3;
const MAX_IMPORT_FILES = 10_000;

const FolderQuery = Type.Object({ folder: Type.Optional(FolderName) });
type FolderRoute = { Querystring: Static<typeof FolderQuery> };

/** The parser ends a file quietly at the limit, and half a message must not pass for a whole one. */
async function* complete(file: MultipartFile["file"]): AsyncGenerator<Buffer> {
  // Left undestroyed, so that the rest of a refused file can be skipped to reach the next one.
  yield* file.iterator({ destroyOnReturn: false });
  if (file.truncated) throw new PageError(413, "error.too_large");
}

async function importFiles(request: FastifyRequest, folder: string): Promise<{ count: number; problems: string[] }> {
  const { t, user } = request;
  const notMail: string[] = [];
  const problems: string[] = [];
  let count = 0;
  try {
    for await (const { file, filename } of request.files()) {
      try {
        for await (const _stored of importMail(user.mail, folder, complete(file))) count++;
      } catch (error) {
        if (!(error instanceof NotMailError)) throw error;
        if (filename) notMail.push(safeFileName(filename));
        file.resume();
      }
    }
  } catch (error) {
    if (!(error instanceof ProtocolError)) request.log.warn({ err: error }, "import broken off");
    problems.push(t("import.stopped"), describeError(error, t).text);
    // A browser shows no answer until its upload is through.
    request.raw.unpipe().resume();
  }
  if (notMail.length > 0) problems.push(t("import.not_mail", { name: notMail[0] ?? "", others: notMail.length - 1 }));
  return { count, problems };
}

export async function mailboxFileRoutes(app: FastifyInstance): Promise<void> {
  const limits = { fileSize: MAX_IMPORT_FILE_BYTES, files: MAX_IMPORT_FILES, parts: MAX_IMPORT_FILES + 10, fields: 10 };
  await app.register(multipart, { limits });
  const schema = { querystring: FolderQuery };

  app.post<FolderRoute>("/import", { schema }, async (request, reply) => {
    const { t } = request;
    const folder = await findFolder(request, request.query.folder);
    if (!request.isMultipart()) throw new PageError(400, "error.bad_parameter", { name: "file" });
    const { count, problems } = await importFiles(request, folder.name);
    const text = [t("import.done", { count, folder: folder.fullLabel }), ...problems].join(" ");
    return reply.redirectWithNotice(request.href(folder.path), { text, problem: problems.length > 0 });
  });

  app.get<FolderRoute>("/export", { schema, exposeHeadRoute: false }, async (request, reply) => {
    const { mail } = request.user;
    const folder = await findFolder(request, request.query.folder);
    // All names first: paging through a folder that changes meanwhile would skip or repeat messages.
    const pages: MessageRef[][] = [];
    const query = { folder: folder.name, search: "", sort_by: "date", threads: false } as const;
    for await (const page of matchingMessages(mail, query)) pages.push(page);
    asDownload(reply, `${safeFileName(folder.fullLabel)}.mbox`, "application/mbox");
    return reply.send(byteStream(exportMbox(mail, pages.flat(), request.t)));
  });
}
