import { Type } from "@sinclair/typebox";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { type Destination, FolderName, type FolderSummary, type MessageRef } from "#protocol";
import { batches, type Change, type Job } from "../models/jobs.ts";
import { isSameMessage, ListState, parseRef } from "../models/list-state.ts";
import { listUrl, readUrl } from "../models/list-view.ts";
import { digestOf, SelectionForm, selectedMessages } from "../models/selection.ts";
import { folderLabel } from "../models/sidebar.ts";
import type { Services } from "../services.ts";
import { startJob } from "./jobs.ts";

type SelectionRequest = FastifyRequest<{ Body: SelectionForm }>;

const MARKS = {
  read: { add: "S", remove: "" },
  unread: { add: "", remove: "S" },
  flagged: { add: "F", remove: "" },
  unflagged: { add: "", remove: "F" },
};

interface Selection {
  list: ListState;
  messages: MessageRef[];
}

async function selectionOf(request: FastifyRequest, form: SelectionForm, spared?: string[]): Promise<Selection> {
  const list = new ListState(form.from_folder ?? "", form, request);
  return { list, messages: await selectedMessages(request.user.mail, form, { query: list.query, spared }) };
}

/** One's own replies and drafts stay where they are when their conversation is moved. */
async function selectionToMove(request: SelectionRequest): Promise<Selection & { folders: FolderSummary[] }> {
  const { folders } = await request.user.mail.call("overview", {});
  const own = folders.filter(({ role }) => role === "sent" || role === "drafts").map(({ name }) => name);
  return { ...(await selectionOf(request, request.body, own)), folders };
}

/** The reading pane keeps its message, unless that is gone or showing it would mark it as read again. */
function returnUrl(request: SelectionRequest, { list, messages }: Selection, change: Change): string {
  const open = request.body.open && parseRef(request.body.open, list.folder);
  const closes = change.kind !== "flag" || change.remove.includes("S");
  if (!open || (closes && messages.some((message) => isSameMessage(message, open)))) return listUrl(request, list);
  return readUrl(request, list, open);
}

export function actionRoutes(app: FastifyInstance, { store }: Services): void {
  const schema = { body: SelectionForm };

  function apply(
    request: SelectionRequest,
    reply: FastifyReply,
    { selection, change, report }: { selection: Selection; change: Change; report: Job["report"] },
  ): Promise<FastifyReply> {
    const urls = { returnUrl: returnUrl(request, selection, change), undoUrl: listUrl(request, selection.list) };
    if (selection.messages.length === 0) {
      return reply.redirectWithNotice(urls.returnUrl, { text: request.t("action.nothing_selected") });
    }
    const steps = batches(selection.messages).map((messages) => ({ change, messages }));
    return startJob(store, reply, steps, { report, ...urls });
  }

  function move(
    request: SelectionRequest,
    reply: FastifyReply,
    selection: Selection,
    to: Destination,
    folder: string,
  ): Promise<FastifyReply> {
    return apply(request, reply, { selection, change: { kind: "move", to }, report: { key: "done.move", folder } });
  }

  app.post<{ Body: SelectionForm & { folder: string } }>(
    "/move",
    { schema: { body: Type.Object({ ...SelectionForm.properties, folder: FolderName }) } },
    async (request, reply) => {
      const { folder } = request.body;
      const selection = await selectionToMove(request);
      const role = selection.folders.find(({ name }) => name === folder)?.role ?? null;
      return move(request, reply, selection, { folder }, folderLabel({ name: folder, role }, request.t));
    },
  );

  for (const role of ["archive", "junk"] as const) {
    app.post<{ Body: SelectionForm }>(`/${role}`, { schema }, async (request, reply) =>
      move(request, reply, await selectionToMove(request), { role }, request.t(`folder.${role}`)),
    );
  }

  app.post<{ Body: SelectionForm }>("/delete", { schema }, async (request, reply) => {
    const { body, t } = request;
    const selection = await selectionToMove(request);
    const { messages, list, folders } = selection;
    const trash = folders.find(({ role }) => role === "trash")?.name;
    if (messages.length === 0 || messages.some(({ folder }) => folder !== trash)) {
      return move(request, reply, selection, { role: "trash" }, t("folder.trash"));
    }
    // If the selection has grown since the question, it is asked again.
    const confirmed = digestOf(messages);
    if (body.confirmed === confirmed) {
      return apply(request, reply, { selection, change: { kind: "remove" }, report: { key: "done.remove" } });
    }
    return reply.page("confirm", {
      title: t("action.delete_forever"),
      question: t("action.confirm_remove", { count: messages.length }),
      action: "/delete",
      fields: { ...body, confirmed },
      cancelUrl: listUrl(request, list),
    });
  });

  for (const [mark, flags] of Object.entries(MARKS)) {
    app.post<{ Body: SelectionForm }>(`/mark/${mark}`, { schema }, async (request, reply) => {
      // One flag is enough to find a conversation again.
      const selection = await selectionOf(
        request,
        mark === "flagged" ? { ...request.body, threads: "", shown: "" } : request.body,
      );
      return apply(request, reply, { selection, change: { kind: "flag", ...flags }, report: { key: `done.${mark}` } });
    });
  }
}
