import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { FastifyInstance } from "fastify";
import { routeOf } from "./logger.ts";

const HEADER = "x-request-id";

/** The proxy's id if it sent a harmless one, so that one search finds a request in both logs. */
function requestId({ headers }: IncomingMessage): string {
  const given = headers[HEADER];
  return typeof given === "string" && /^[\w-]{8,64}$/.test(given) ? given : randomUUID().replaceAll("-", "");
}

/** Gives each request an id, which its answer and all its log lines carry, and logs its outcome. */
export function logRequests(app: FastifyInstance): void {
  app.setGenReqId(requestId);
  app.addHook("onSend", (request, reply, _payload, done) => {
    reply.header(HEADER, request.id);
    done();
  });
  app.addHook("onResponse", (request, reply, done) => {
    const { method, ip: address } = request;
    const ms = Math.round(reply.elapsedTime * 10) / 10;
    request.log.info({ method, route: routeOf(request), status: reply.statusCode, ms, address }, "request");
    done();
  });
}
