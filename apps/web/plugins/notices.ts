// A line of feedback that survives the redirect after a form. The text waits in the store, so no link can forge one.
import { randomUUID } from "node:crypto";
import type { FastifyInstance, FastifyReply } from "fastify";
import type { Services } from "../services.ts";

export interface Notice {
  text: string;
  /** Stays until dismissed, and is announced at once. */
  problem?: boolean;
  /** The job that an Undo button would reverse. */
  undo?: string;
}

declare module "fastify" {
  interface FastifyReply {
    redirectWithNotice(url: string, notice: Notice): Promise<FastifyReply>;
  }
}

const COOKIE = "notice";
const LIFETIME_MS = 60_000;

/** Returns the function that takes a request's notice, so that it shows once. */
export function registerNotices(
  app: FastifyInstance,
  { store, config }: Services,
): (reply: FastifyReply) => Promise<Notice | undefined> {
  const cookie = { path: config.server.base_path || "/", httpOnly: true, sameSite: "lax", secure: "auto" } as const;

  app.decorateReply("redirectWithNotice", async function (this: FastifyReply, url: string, notice: Notice) {
    const id = randomUUID();
    await store.set(`notice:${id}`, JSON.stringify(notice), LIFETIME_MS);
    return this.setCookie(COOKIE, id, cookie).redirect(url, 303);
  });

  return async (reply) => {
    const { cookies, routeOptions } = reply.request;
    const id = cookies?.[COOKIE];
    if (!id || routeOptions.config.passive || reply.statusCode >= 500) return undefined;
    reply.clearCookie(COOKIE, cookie);
    const stored = await store.take(`notice:${id}`);
    return stored ? JSON.parse(stored) : undefined;
  };
}
