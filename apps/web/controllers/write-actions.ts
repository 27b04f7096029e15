// What the form's buttons do. Whatever goes wrong, the form comes back with all that was in it.
import multipart from "@fastify/multipart";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { MessageRef } from "#protocol";
import { describeKind, PageError } from "../models/page-error.ts";
import { folderPath } from "../models/sidebar.ts";
import { discardStaged } from "../models/transfer.ts";
import { discardLetter, saveDraft } from "../models/write/drafts.ts";
import { type Letter, valuesOf } from "../models/write/letter.ts";
import { describeRefusals, forRefused, reportTo, sendOnce } from "../models/write/send.ts";
import { type Posted, readPosted } from "../models/write/upload.ts";
import { maxAttachmentBytes, type Writer, writerOf } from "../models/write/writer.ts";
import { loadSettings } from "../plugins/locale.ts";
import type { Notice } from "../plugins/notices.ts";
import { findUser } from "../plugins/session.ts";
import type { Services } from "../services.ts";
import { fileView, type Problem, problemOf, showForm } from "./write-page.ts";

/** How many requests at once may hold files in memory although nobody is signed in. */
const MAX_STRANGERS_CARRYING = 4;

/** Either the letter is still being written, or the browser goes elsewhere. */
interface Result {
  letter: Letter;
  problems: Problem[];
  leave?: { url: string; notice: Notice };
  /** The message went out, and this is why Sent has no copy. */
  copyFailure?: string;
}

type Action = (request: FastifyRequest, writer: Writer, letter: Letter) => Promise<Result>;

function draftUrl({ href }: FastifyRequest, { mid, folder }: MessageRef): string {
  return href("/write", { draft: mid, folder });
}

function back({ href, t }: FastifyRequest, letter: Letter, noticeKey: string): Result {
  const url = href(folderPath(letter.origin?.folder ?? ""));
  return { letter, problems: [], leave: { url, notice: { text: t(noticeKey) } } };
}

const save: Action = async (request, writer, letter) => {
  const { draft, missing } = await saveDraft(writer, letter);
  const saved = { letter: { ...letter, draft }, problems: [] };
  if (missing.length === 0) {
    return { ...saved, leave: { url: draftUrl(request, draft), notice: { text: request.t("write.saved") } } };
  }
  const names = missing.map(({ name }) => name).join(", ");
  return { ...saved, problems: [{ status: 409, text: request.t("write.files_missing", { names }) }] };
};

const send: Action = async (request, writer, letter) => {
  const { t, log } = request;
  const { refusals, ...outcome } = await sendOnce(writer, letter, log);
  const copyFailure = outcome.copyFailure && t("write.no_copy", { cause: describeKind(outcome.copyFailure, t) });
  if (refusals.length === 0)
    return copyFailure ? { letter, problems: [], copyFailure } : back(request, letter, "write.sent");

  const rest = forRefused(letter, refusals);
  const saved = await saveDraft(writer, rest).catch(reportTo(log));
  const texts = [t("write.partly_sent", { detail: describeRefusals(refusals) }), ...(copyFailure ? [copyFailure] : [])];
  return {
    letter: { ...rest, draft: saved?.draft ?? rest.draft },
    problems: texts.map((text) => ({ status: 200, text })),
  };
};

const discard: Action = async (request, writer, letter) =>
  back(request, letter, (await discardLetter(writer, letter)) ? "write.trashed" : "write.discarded");

/** Discards a letter in which nothing was typed, and which the Trash can do without. */
const close: Action = async (request, _writer, letter) => back(request, letter, "write.discarded");

/** The files were taken care of as the form was read. */
const attach: Action = async (_request, _writer, letter) => ({ letter, problems: [] });

const ACTIONS = new Map(Object.entries({ send, save, discard, close, attach }));

async function act(request: FastifyRequest, writer: Writer, posted: Posted): Promise<Result> {
  const { letter, fields, isGenuine, losses } = posted;
  if (!isGenuine) throw new PageError(403, "write.stale_form");
  const removed = valuesOf(fields, "remove");
  for (const id of removed) await discardStaged(writer.mail, id);
  const [name = removed.length > 0 ? "attach" : "send"] = valuesOf(fields, "action");
  const action = ACTIONS.get(name);
  if (!action) throw new PageError(400, "error.bad_parameter", { name: "action" });
  // Nothing is sent without a file that was meant to go with it.
  return (losses.length > 0 && action !== discard ? attach : action)(request, writer, letter);
}

/** For the page's script, which saves and uploads without leaving the page. */
function answerScript(reply: FastifyReply, { letter, problems }: Result): FastifyReply {
  const { request } = reply;
  return reply.code(problems[0]?.status ?? 200).send({
    problems,
    csrf: request.csrfToken(),
    files: letter.files.map((file) => fileView(request, letter, file)),
    draft: letter.draft && { value: JSON.stringify(letter.draft), url: draftUrl(request, letter.draft) },
  });
}

export async function registerWriteActions(app: FastifyInstance, services: Services): Promise<void> {
  const { config } = services;
  let strangersCarrying = 0;

  async function identify(request: FastifyRequest): Promise<Writer> {
    const user = await findUser(request);
    if (!user) throw new PageError(401, "write.signed_out");
    await loadSettings(request);
    return writerOf(user, services);
  }

  function mayCarry(reply: FastifyReply): boolean {
    if (reply.request.user) return true;
    if (strangersCarrying >= MAX_STRANGERS_CARRYING || reply.raw.destroyed) return false;
    strangersCarrying++;
    reply.raw.once("close", () => strangersCarrying--);
    return true;
  }

  await app.register(multipart);
  app.post("/write", { config: { checksCsrf: true } }, async (request, reply) => {
    const faults: unknown[] = [];
    const note = (error: unknown): undefined => void faults.push(error);
    const writer = await identify(request).catch(note);
    const room = { mail: writer?.mail, maxBytes: maxAttachmentBytes(config.sending), mayCarry: mayCarry(reply) };
    const posted = await readPosted(request, room);
    const done = writer && (await act(request, writer, posted).catch(note));
    const problems = [...faults, ...posted.losses].map((error) => problemOf(request, error));
    const result = { letter: posted.letter, ...done, problems: [...problems, ...(done?.problems ?? [])] };

    if (request.headers.accept === "application/json") return answerScript(reply, result);
    const { letter, leave, copyFailure } = result;
    if (leave) return reply.redirectWithNotice(leave.url, leave.notice).catch(() => reply.redirect(leave.url, 303));
    if (copyFailure) {
      const page = { title: request.t("write.sent"), styles: ["write.css"], letter, copyFailure };
      return reply.page("write/no-copy", page).catch(() => reply.page("write/no-copy", { ...page, layout: "bare" }));
    }
    return showForm(reply, config, {
      letter,
      writer,
      problems: result.problems,
      carried: posted.carried,
      isUnsaved: true,
    });
  });
}
