import { type Static, Type } from "@sinclair/typebox";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { FolderName, ProtocolError } from "#protocol";
import { describeError } from "../models/page-error.ts";
import { type FolderEntry, sidebarOf } from "../models/sidebar.ts";

const FolderForm = Type.Object({ folder: Type.Optional(FolderName), confirmed: Type.Optional(Type.String()) });
const NameForm = Type.Object({ folder: Type.Optional(FolderName), name: FolderName });
type FolderForm = Static<typeof FolderForm>;
type NameForm = Static<typeof NameForm>;

/** As typed, less the stray spaces and slashes. */
function tidyName(name: string): string {
  const levels = name.normalize("NFC").split("/");
  return levels
    .map((level) => level.trim())
    .filter(Boolean)
    .join("/");
}

export async function findFolder(request: FastifyRequest, name = ""): Promise<FolderEntry> {
  const { folders } = sidebarOf(await request.user.mail.call("overview", {}), request.t);
  const folder = folders.find((entry) => entry.name === name && entry.exists);
  if (!folder) throw new ProtocolError("no_such_folder", "there is no such folder");
  return folder;
}

function showAll(reply: FastifyReply, form: object = {}): Promise<FastifyReply> {
  return reply.page("folders/all", { title: reply.request.t("folders.title"), ...form });
}

async function showOne(reply: FastifyReply, name: string | undefined, form: object = {}): Promise<FastifyReply> {
  const entry = await findFolder(reply.request, name);
  return reply.page("folders/one", { title: entry.fullLabel, entry, ...form });
}

/** A name that the mail side refuses comes back in its form, with the reason. */
function refusal(error: unknown, request: FastifyRequest<{ Body: NameForm }>, reply: FastifyReply): object {
  const { status, text } = describeError(error, request.t);
  if (!(error instanceof ProtocolError) || status === 503) throw error;
  reply.code(status);
  return { problem: text, typed: request.body.name };
}

export function folderRoutes(app: FastifyInstance): void {
  const finish = (reply: FastifyReply, key: string, folder: string): Promise<FastifyReply> =>
    reply.redirectWithNotice(reply.request.href("/folders"), { text: reply.request.t(key, { folder }) });

  app.get("/folders", (_request, reply) => showAll(reply));

  app.get<{ Querystring: FolderForm }>("/folders/edit", { schema: { querystring: FolderForm } }, (request, reply) =>
    showOne(reply, request.query.folder),
  );

  app.post<{ Body: NameForm }>("/folders/create", { schema: { body: NameForm } }, async (request, reply) => {
    const folder = tidyName(`${request.body.folder ?? ""}/${request.body.name}`);
    try {
      await request.user.mail.call("create_folder", { folder: tidyName(request.body.name) && folder });
    } catch (error) {
      return showAll(reply, { ...refusal(error, request, reply), parent: request.body.folder });
    }
    return finish(reply, "folders.created", folder);
  });

  app.post<{ Body: NameForm }>("/folders/rename", { schema: { body: NameForm } }, async (request, reply) => {
    const { folder = "" } = request.body;
    const new_name = tidyName(request.body.name);
    try {
      if (new_name !== folder) await request.user.mail.call("rename_folder", { folder, new_name });
    } catch (error) {
      return showOne(reply, folder, refusal(error, request, reply));
    }
    return finish(reply, "folders.renamed", new_name);
  });

  for (const verb of ["delete", "empty"] as const) {
    app.post<{ Body: FolderForm }>(`/folders/${verb}`, { schema: { body: FolderForm } }, async (request, reply) => {
      const { t, user, body } = request;
      const { name: folder, fullLabel, path } = await findFolder(request, body.folder);
      // Not the overview's count, which is provisional while the index is being built.
      const { total_mails: count, byte_size } = await user.mail.call("count", { folder });
      // If mail has come in since the question, it is asked again.
      const confirmed = `${count}-${byte_size}`;
      if (count > 0 && body.confirmed !== confirmed) {
        return reply.page("confirm", {
          title: t(`folders.${verb}`),
          question: t(`folders.confirm_${verb}`, { folder: fullLabel, count }),
          action: `/folders/${verb}`,
          fields: { folder, confirmed },
          cancelUrl: request.href(path),
        });
      }
      await user.mail.call(`${verb}_folder`, { folder });
      if (verb === "delete") return finish(reply, "folders.deleted", fullLabel);
      return reply.redirectWithNotice(request.href(path), { text: t("folders.emptied", { folder: fullLabel }) });
    });
  }
}
