// Server-sent events: one whenever the mailbox changes, with what a desktop notification needs.
import { PassThrough } from "node:stream";
import { setTimeout as pause } from "node:timers/promises";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { messagePath } from "../models/list-state.ts";
import { displayName } from "../models/list-view.ts";
import { PageError } from "../models/page-error.ts";
import { countsDigest } from "../models/sidebar.ts";

/** Below the minute after which proxies drop a silent connection. */
const HEARTBEAT_MS = 25_000;
const MIN_EVENT_GAP_MS = 400;
const RECONNECT_MS = 2000;
const MAX_STREAMS_PER_SESSION = 16;
const NEWEST_COUNT = 5;

async function currentState(request: FastifyRequest): Promise<string> {
  const query = { folder: "", search: "", sort_by: "!date", threads: false } as const;
  const { rows, overview } = await request.user.mail.call("page", { query, start: 0, count: NEWEST_COUNT });
  return JSON.stringify({
    digest: countsDigest(overview),
    total: overview.folders[0]?.total_mails ?? 0,
    newest: rows.map((row) => ({
      url: request.href(messagePath("read", row)),
      sender: row.from.map(displayName).join(", "),
      subject: row.subject,
      isUnread: !row.flags.includes("S"),
    })),
  });
}

/** Writes events until the stream is destroyed or the login ends. Changes in quick succession share an event. */
async function feed(request: FastifyRequest, stream: PassThrough): Promise<void> {
  const { user } = request;
  let hasChanged = false;
  let wake = (): void => undefined;
  const unsubscribe = user.mail.onChange(() => {
    hasChanged = true;
    wake();
  });
  const heartbeat = setInterval(() => wake(), HEARTBEAT_MS);
  stream.once("close", () => wake());
  try {
    stream.write(`retry: ${RECONNECT_MS}\nevent: hello\ndata: ${await currentState(request)}\n\n`);
    while (!stream.destroyed && !stream.writableNeedDrain) {
      if (!hasChanged) await new Promise<void>((resolve) => (wake = resolve));
      if (stream.destroyed || !(await user.stillValid())) return;
      const isEvent = hasChanged;
      hasChanged = false;
      stream.write(isEvent ? `event: changed\ndata: ${await currentState(request)}\n\n` : ":\n\n");
      await pause(MIN_EVENT_GAP_MS);
    }
  } finally {
    clearInterval(heartbeat);
    unsubscribe();
  }
}

export function liveRoutes(app: FastifyInstance): void {
  const sessionsOfStreams = new Map<PassThrough, string>();

  app.get(
    "/live/events",
    { config: { passive: true, withoutSettings: true }, exposeHeadRoute: false },
    (request, reply) => {
      const { sessionId } = request.user;
      const open = [...sessionsOfStreams.values()].filter((id) => id === sessionId).length;
      if (open >= MAX_STREAMS_PER_SESSION) throw new PageError(429, "error.too_many_tabs");

      const stream = new PassThrough();
      sessionsOfStreams.set(stream, sessionId);
      feed(request, stream)
        // The browser reconnects, and by then the mail side may be back.
        .catch((error: unknown) => request.log.debug({ err: error }, "event stream ended"))
        .finally(() => {
          sessionsOfStreams.delete(stream);
          stream.end();
        });
      return reply.type("text/event-stream").header("x-accel-buffering", "no").send(stream);
    },
  );

  // For the script to refresh the counts from, on pages without a list.
  app.get("/live/folders", { config: { passive: true } }, (_request, reply) => reply.page("mail/panes", { title: "" }));

  app.addHook("preClose", async () => {
    for (const stream of sessionsOfStreams.keys()) stream.destroy();
  });
}
