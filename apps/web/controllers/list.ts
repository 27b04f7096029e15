import { type Static, Type } from "@sinclair/typebox";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { FolderName, type MessageRef } from "#protocol";
import { tolerateMailSide } from "../models/conversation.ts";
import { formatRef, ListParameters, ListState, listParameters, parseRef } from "../models/list-state.ts";
import { fetchPage, listUrl, listView } from "../models/list-view.ts";

const RefreshParameters = Type.Object({
  ...listParameters,
  folder: Type.Optional(FolderName),
  open: Type.Optional(Type.String({ maxLength: 4000 })),
});

async function showList(
  request: FastifyRequest,
  reply: FastifyReply,
  list: ListState,
  open?: MessageRef,
): Promise<FastifyReply> {
  const page = await fetchPage(request, list);
  // The last page has just been emptied.
  if (page.rows.length === 0 && list.start >= page.total && list.start > 0 && !request.routeOptions.config.passive) {
    const lastStart = Math.max(Math.ceil(page.total / list.pageSize) - 1, 0) * list.pageSize;
    return reply.redirect(listUrl(request, list.with({ start: lastStart })), 303);
  }
  // A reply may have become the row of the open conversation.
  const thread = open && list.query.threads ? await request.user.mail.call("thread", open).catch(tolerateMailSide) : [];
  const listing = listView(request, list, page, open && [open, ...(thread ?? [])]);
  return reply.page("mail/panes", {
    title: list.search || listing.title,
    overview: page.overview,
    folder: list.query.folder ?? undefined,
    refresh: { folder: list.folder, ...list.parameters },
    list,
    listing,
    openThread: thread?.map(({ mid }) => mid).join(" "),
    openRef: open && formatRef(open, list.folder),
  });
}

export function listRoutes(app: FastifyInstance): void {
  for (const path of ["/home", "/home/*"]) {
    app.get<{ Params: { "*"?: string }; Querystring: ListParameters }>(
      path,
      { schema: { querystring: ListParameters } },
      (request, reply) => {
        const folder = (request.params["*"] ?? "").replace(/\/$/, "");
        return showList(request, reply, new ListState(folder, request.query, request));
      },
    );
  }

  // The same page for the script to refresh from: it marks nothing as read and does not keep the login alive.
  app.get<{ Querystring: Static<typeof RefreshParameters> }>(
    "/live/page",
    { schema: { querystring: RefreshParameters }, config: { passive: true } },
    (request, reply) => {
      const { folder = "", open } = request.query;
      const list = new ListState(folder, request.query, request);
      return showList(request, reply, list, open ? parseRef(open, folder) : undefined);
    },
  );
}
