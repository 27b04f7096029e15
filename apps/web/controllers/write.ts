import { type Static, Type } from "@sinclair/typebox";
import contentDisposition from "content-disposition";
import type { FastifyInstance } from "fastify";
import { isPicture } from "../models/message-content.ts";
import { PageError } from "../models/page-error.ts";
import { byteStream } from "../models/transfer.ts";
import { draftsOf } from "../models/write/drafts.ts";
import { findFiles } from "../models/write/files.ts";
import { decodeField, type Fields, Id, LetterFile } from "../models/write/letter.ts";
import { startLetter } from "../models/write/start.ts";
import { writerOf } from "../models/write/writer.ts";
import type { Services } from "../services.ts";
import { contactRoutes } from "./contacts.ts";
import { contactFileRoutes } from "./contacts-files.ts";
import { identityRoutes } from "./identities.ts";
import { showForm } from "./write-page.ts";

export { registerWriteActions as writeRoutesWithOwnGuard } from "./write-actions.ts";

const FileQuery = Type.Object({ letter: Id, file: Type.String() });

export async function writeRoutes(app: FastifyInstance, services: Services): Promise<void> {
  app.get<{ Querystring: Fields }>("/write", async (request, reply) => {
    const writer = await writerOf(request.user, services);
    return showForm(reply, services.config, { writer, letter: await startLetter(writer, request.query, request) });
  });

  // An attachment of a letter that is being written, for the editor to show and the writer to check.
  app.get<{ Querystring: Static<typeof FileQuery> }>(
    "/write/file",
    { schema: { querystring: FileQuery }, config: { withoutSettings: true } },
    async ({ user, query }, reply) => {
      const drafts = await draftsOf(await writerOf(user, services), { id: query.letter });
      const [file] = (await findFiles(user.mail, [decodeField(LetterFile, "file", query.file)], drafts)).found;
      if (!file) throw new PageError(404, "error.no_such_part");
      const isShown = isPicture(file.type);
      return reply
        .type(isShown ? file.type : "application/octet-stream")
        .header("content-disposition", contentDisposition(file.name, { type: isShown ? "inline" : "attachment" }))
        .header("content-security-policy", "sandbox; default-src 'none'")
        .send(byteStream(file.read()));
    },
  );

  contactRoutes(app);
  identityRoutes(app, services);
  await app.register(contactFileRoutes);
}
