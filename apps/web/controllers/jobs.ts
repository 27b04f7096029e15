import { Type } from "@sinclair/typebox";
import type { FastifyInstance, FastifyReply } from "fastify";
import { ERROR_KINDS, ProtocolError } from "#protocol";
import type { Store } from "#store";
import { BATCH_SIZE, type Job, Jobs, type Step } from "../models/jobs.ts";
import { describeKind, PageError } from "../models/page-error.ts";
import type { Translate } from "../models/translator.ts";
import type { Notice } from "../plugins/notices.ts";
import type { Services } from "../services.ts";

const JobId = Type.String({ pattern: "^[0-9a-f-]{36}$" });
const REFRESH_SECONDS = 1;

function reportOf(job: Job, t: Translate): Notice {
  const { key, folder = "" } = job.report;
  const sentences = [t(key, { count: job.done, folder })];
  if (job.failed > 0) sentences.push(t("done.failed", { count: job.failed }), describeKind(job.failure ?? "", t));
  const undo = job.undoSteps > 0 ? job.id : undefined;
  return { text: sentences.join(" "), problem: job.failed > 0, undo };
}

/** A small job is done before the answer. A large one runs on behind a page that shows its progress. */
export async function startJob(
  store: Store,
  reply: FastifyReply,
  steps: Step[],
  details: Pick<Job, "report" | "returnUrl" | "undoUrl">,
): Promise<FastifyReply> {
  const { request } = reply;
  const jobs = new Jobs(store, request.user);
  const job = await jobs.create(steps, details);
  const running = jobs.run(job, steps);
  if (job.total > BATCH_SIZE) {
    const ended = running.catch((error: unknown) => request.log.error({ err: error }, "bulk action failed"));
    // For someone who leaves that page.
    reply.noticeLater(ended.then(() => reportOf(job, request.t)));
    return reply.redirect(request.href(`/jobs/${job.id}`), 303);
  }
  await running;
  const failure = job.done === 0 && ERROR_KINDS.find((kind) => kind === job.failure);
  if (failure) throw new ProtocolError(failure, "no message could be changed");
  return reply.redirectWithNotice(job.returnUrl, reportOf(job, request.t));
}

export function jobRoutes(app: FastifyInstance, { store }: Services): void {
  app.get<{ Params: { id: string } }>(
    "/jobs/:id",
    { schema: { params: Type.Object({ id: JobId }) } },
    async (request, reply) => {
      const job = await new Jobs(store, request.user).find(request.params.id);
      if (!job) throw new PageError(404, "job.unknown");
      if (job.finished) {
        reply.dropLateNotice();
        return reply.redirectWithNotice(job.returnUrl, reportOf(job, request.t));
      }
      return reply.header("refresh", REFRESH_SECONDS).page("mail/progress", { title: request.t("job.title"), job });
    },
  );

  app.post<{ Body: { job: string } }>(
    "/undo",
    { schema: { body: Type.Object({ job: JobId }) } },
    async (request, reply) => {
      const jobs = new Jobs(store, request.user);
      const job = await jobs.find(request.body.job);
      const steps = job?.finished ? await jobs.takeUndoSteps(job) : [];
      const returnUrl = job?.undoUrl ?? request.href("/home");
      if (!job || steps.length === 0)
        return reply.redirectWithNotice(returnUrl, { text: request.t("job.unknown"), problem: true });
      return startJob(store, reply, steps, { report: { key: "done.undo" }, returnUrl }).catch(
        async (error: unknown) => {
          await jobs.returnUndoSteps(job, steps);
          throw error;
        },
      );
    },
  );
}
