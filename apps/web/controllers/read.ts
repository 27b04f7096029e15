import { type Static, Type } from "@sinclair/typebox";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { FolderName, type MessageRef, type Page, ProtocolError, type Result } from "#protocol";
import { FRAME_SANDBOX, frameHeaders } from "#safe-html";
import { type Conversation, loadConversation, markAsRead, tolerateMailSide } from "../models/conversation.ts";
import { formatRef, isSameMessage, ListState, listParameters, messagePath, parseRef } from "../models/list-state.ts";
import { fetchPage, listUrl, listView, readUrl } from "../models/list-view.ts";
import { discreteParts, mediaType } from "../models/message-content.ts";
import { frameDocument, sanitizerFor } from "../models/message-html.ts";
import { bundleFolded, entryViews } from "../models/message-view.ts";
import { PageError } from "../models/page-error.ts";
import { changeSettings } from "../models/settings.ts";
import type { QueryParameters } from "../plugins/addressing.ts";
import type { Services } from "../services.ts";
import { type MessageRoute, messageSchema, PartPath, refOf, Switch } from "./message-route.ts";

const MAX_IMAGE_SENDERS = 5000;

const readParameters = {
  ...listParameters,
  list: Type.Optional(FolderName),
  /** `all`, or one more message of the conversation. */
  unfold: Type.Optional(Type.String({ maxLength: 4000 })),
  /** The handle of the message whose remote images to load. */
  images: Type.Optional(Type.String({ maxLength: 1000 })),
  plain: Switch,
};
const frameParameters = { path: PartPath, images: Switch };
const TrustForm = Type.Object({
  ...listParameters,
  from_folder: FolderName,
  open: Type.String({ maxLength: 4000 }),
  sender: Type.String({ minLength: 1, maxLength: 320 }),
});

type ReadRequest = FastifyRequest<MessageRoute<typeof readParameters>>;

function listAround(request: FastifyRequest, ref: MessageRef, given: ReadRequest["query"]): ListState {
  return new ListState(given.search ? (given.list ?? "") : ref.folder, given, request);
}

/** Stepping over the edge of the list's page turns that page too. */
function neighbourUrls(
  request: FastifyRequest,
  list: ListState,
  page: Page | undefined,
  { previous, next }: Result<"neighbours">,
): { previousUrl?: string; nextUrl?: string } {
  const url = (message: MessageRef | null, turn: number): string | undefined => {
    if (!message) return undefined;
    const isOnPage = page?.rows.some((row) => isSameMessage(row, message)) ?? true;
    return readUrl(request, isOnPage ? list : list.with({ start: Math.max(list.start + turn, 0) }), message);
  };
  return { previousUrl: url(previous, -list.pageSize), nextUrl: url(next, list.pageSize) };
}

export function readRoutes(app: FastifyInstance, { config }: Services): void {
  const schema = messageSchema(readParameters);

  /** What the page of a conversation and its print view have in common. */
  async function present(request: ReadRequest, list: ListState, conversation: Conversation) {
    const ref = refOf(request);
    const { unfold, images, plain } = request.query;
    const parameters = { ...list.readParameters(ref), unfold, images, plain };
    const variant = (changes: QueryParameters, route: "read" | "print" = "read"): string =>
      request.href(messagePath(route, ref), { ...parameters, ...changes });
    const options = {
      imagesOf: images,
      prefer: plain ? "plain" : "html",
      authservId: config.site.authserv_id,
    } as const;
    return {
      title: conversation.target.head.subject.trim() || request.t("list.no_subject"),
      entries: await entryViews(request, conversation, { ...options, folder: ref.folder, variant }),
      sandbox: FRAME_SANDBOX,
      plain,
      variant,
    };
  }

  app.get<MessageRoute<typeof readParameters>>("/read/:mid", { schema }, async (request, reply) => {
    const { user, settings, query } = request;
    const ref = refOf(request);
    const list = listAround(request, ref, query);
    const also = query.unfold === "all" ? "all" : query.unfold ? parseRef(query.unfold, ref.folder) : undefined;
    // Neighbours come first: once read, a message drops out of a search for unread mail.
    const [conversation, neighbours, pageBefore] = await Promise.all([
      loadConversation(user.mail, ref, { threads: settings.conversations, also }),
      user.mail.call("neighbours", { query: list.query, message: ref }).catch(tolerateMailSide),
      settings.reading_pane ? fetchPage(request, list) : undefined,
    ]);
    // The script takes only the unfolded message from such a page, so the others have not been seen.
    const seen = conversation.entries.filter((entry) => typeof also !== "object" || isSameMessage(entry.ref, also));
    const hasMarked = request.method === "GET" && (await markAsRead(user.mail, seen));
    const page = pageBefore && hasMarked ? await fetchPage(request, list) : pageBefore;
    const shown = conversation.entries.map((entry) => entry.ref);
    const openRef = formatRef(ref, list.folder);
    const view = await present(request, list, conversation);

    return reply.page("mail/panes", {
      ...view,
      groups: bundleFolded(view.entries),
      ...(neighbours && neighbourUrls(request, list, page, neighbours)),
      overview: page?.overview,
      folder: list.query.folder ?? undefined,
      refresh: { folder: list.folder, ...list.parameters, open: openRef },
      list,
      listing: page && listView(request, list, page, shown),
      backUrl: listUrl(request, list),
      openRef,
      shownRefs: shown.map((message) => formatRef(message, list.folder)).join(" "),
      messageFolder: ref.folder,
    });
  });

  app.get<MessageRoute<typeof readParameters>>("/print/:mid", { schema }, async (request, reply) => {
    const ref = refOf(request);
    const threads = request.settings.conversations;
    const conversation = await loadConversation(request.user.mail, ref, { threads, also: "all" });
    const view = await present(request, listAround(request, ref, request.query), conversation);
    return reply.page("mail/print", { ...view, layout: "print", printing: true });
  });

  app.get<MessageRoute<typeof frameParameters>>(
    "/frame/:mid",
    { schema: messageSchema(frameParameters), config: { withoutSettings: true } },
    async (request, reply) => {
      const ref = refOf(request);
      const message = await request.user.mail.call("read", ref);
      const part = discreteParts(message).find(
        ({ path, head }) => path === (request.query.path ?? "") && mediaType(head) === "text/html",
      );
      if (!part) throw new ProtocolError("no_such_part", "that part is not HTML");
      const remoteImages = Boolean(request.query.images);
      const sanitized = sanitizerFor(request, ref, message)(part.body, { remoteImages });
      return reply.headers(frameHeaders({ remoteImages })).send(frameDocument(sanitized));
    },
  );

  app.post<{ Body: Static<typeof TrustForm> }>(
    "/trust-images",
    { schema: { body: TrustForm } },
    async (request, reply) => {
      const { body, t } = request;
      const sender = body.sender.toLowerCase();
      await changeSettings(request.user.mail, ({ image_senders }) => {
        if (image_senders.length >= MAX_IMAGE_SENDERS) {
          throw new PageError(413, "settings.too_many_senders", { limit: MAX_IMAGE_SENDERS });
        }
        return { image_senders: [...new Set([...image_senders, sender])] };
      });
      const ref = parseRef(body.open, body.from_folder);
      const url = readUrl(request, new ListState(body.from_folder, body, request), ref);
      return reply.redirectWithNotice(url, { text: t("read.images_trusted", { sender }) });
    },
  );
}
