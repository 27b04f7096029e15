import type { FastifyInstance, FastifyReply } from "fastify";
import type { Store } from "#store";

function answer(reply: FastifyReply, status: number, text: string): FastifyReply {
  return reply.code(status).header("cache-control", "no-store").type("text/plain").send(`${text}\n`);
}

export async function isStoreUp(store: Store): Promise<boolean> {
  try {
    await store.ping();
    return true;
  } catch {
    return false;
  }
}

/**
 * /healthz: this process answers. /readyz: it can serve users too. Back ends do not count, because one mail host
 * that is down would take every web node out of service for the users of all the others.
 */
export function addHealthRoutes(app: FastifyInstance, store: Store): void {
  const quiet = { logLevel: "warn" } as const;
  app.get("/healthz", quiet, (_request, reply) => answer(reply, 200, "ok"));
  app.get("/readyz", quiet, async (_request, reply) =>
    (await isStoreUp(store)) ? answer(reply, 200, "ready") : answer(reply, 503, "the session store is down"),
  );
}
