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
    /** Shows the notice on the first page after it is ready, unless `dropLateNotice` comes first. */
    noticeLater(notice: Promise<Notice>): void;
    dropLateNotice(): void;
  }
}

const COOKIE = "notice";
const LIFETIME_MS = 60_000;
const LATE_COOKIE = "late_notice";
const LATE_LIFETIME_MS = 60 * 60_000;

/** Returns the function that takes a request's notice, so that it shows once. */
export function registerNotices(
  app: FastifyInstance,
  { store, config }: Services,
): (reply: FastifyReply) => Promise<Notice | undefined> {
  const cookie = { path: config.server.base_path || "/", httpOnly: true, sameSite: "lax", secure: "auto" } as const;
  /** The next person to sign in with this browser must not get it. */
  const lateKey = ({ request }: FastifyReply, id: string): string => `notice:${request.user.sessionId}:${id}`;

  app.decorateReply("redirectWithNotice", async function (this: FastifyReply, url: string, notice: Notice) {
    const id = randomUUID();
    await store.set(`notice:${id}`, JSON.stringify(notice), LIFETIME_MS);
    return this.setCookie(COOKIE, id, cookie).redirect(url, 303);
  });
  app.decorateReply("noticeLater", function (this: FastifyReply, notice: Promise<Notice>) {
    const id = randomUUID();
    this.setCookie(LATE_COOKIE, id, { ...cookie, maxAge: LATE_LIFETIME_MS / 1000 });
    notice
      .then((ready) => store.set(lateKey(this, id), JSON.stringify(ready), LATE_LIFETIME_MS))
      .catch((error: unknown) => this.log.error({ err: error }, "a late notice was lost"));
  });
  app.decorateReply("dropLateNotice", function (this: FastifyReply) {
    this.clearCookie(LATE_COOKIE, cookie);
  });

  async function take(reply: FastifyReply): Promise<string | undefined> {
    const { [COOKIE]: id, [LATE_COOKIE]: lateId } = reply.request.cookies ?? {};
    if (id) {
      reply.clearCookie(COOKIE, cookie);
      return store.take(`notice:${id}`);
    }
    const late = lateId && reply.request.user ? await store.take(lateKey(reply, lateId)) : undefined;
    if (late) reply.dropLateNotice();
    return late;
  }

  return async (reply) => {
    if (reply.request.routeOptions.config.passive || reply.statusCode >= 500) return undefined;
    const stored = await take(reply);
    return stored ? JSON.parse(stored) : undefined;
  };
}
