import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { LoginRefusedError } from "#backend";
import { describeError, PageError } from "../models/page-error.ts";
import { sendToLogin } from "./session.ts";

const RETRY_SECONDS = 5;

async function renderError(error: unknown, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
  if (error instanceof LoginRefusedError) return sendToLogin(request, reply);
  const { t } = request;
  const { status, text } = describeError(error, t);
  if (status >= 500) request.log.error({ err: error }, "request failed");
  // A download that failed before its first byte has set headers that would garble the page.
  for (const name of ["content-disposition", "content-length", "content-range", "content-type", "location"])
    reply.removeHeader(name);
  reply.code(status).header("cache-control", "no-store");
  if (status === 503) reply.header("retry-after", RETRY_SECONDS);

  const heading = status === 404 ? "not_found" : status === 503 ? "unavailable" : "failed";
  const data = { title: t(`error.title.${heading}`), status, text, requestId: request.id };
  const bare = (): Promise<FastifyReply> => reply.page("error", { ...data, layout: "bare" });
  // The folders around the page come from the mail side, which may be what failed.
  return status >= 500 ? bare() : reply.page("error", data).catch(bare);
}

export function registerErrorPages(app: FastifyInstance): void {
  app.setErrorHandler(renderError);
  app.setNotFoundHandler((request, reply) => renderError(new PageError(404, "error.no_such_page"), request, reply));
}

/** A URL that cannot be decoded never reaches a route, and so has none of what a page is made with. */
export function renderUnroutable(_error: FastifyError, _request: FastifyRequest, reply: FastifyReply): void {
  reply.code(400).type("text/plain; charset=utf-8").send("This address is malformed or too long.\n");
}
