import type { FastifyRequest } from "fastify";
import { type Logger, pino } from "pino";
import type { Config } from "#config";

/** The route's pattern, never the URL: that holds search terms, folder names and message handles. */
export function routeOf(request: FastifyRequest): string {
  return request.routeOptions?.url ?? "none";
}

/** Libraries hang what they were working on onto their errors, which may be a password or a piece of mail. */
function describeError(error: unknown): unknown {
  if (!(error instanceof Error)) return { message: String(error) };
  const { name, message, stack, cause } = error;
  const code = "code" in error ? error.code : undefined;
  return { type: name, code, message, stack, cause: cause instanceof Error ? cause.message : undefined };
}

/** One JSON object a line on stderr, which leaves stdout to what a command prints for people. */
export function createLogger({ log }: Config): Logger {
  return pino(
    {
      level: log.level,
      base: { pid: process.pid },
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      serializers: {
        err: describeError,
        req: (request: FastifyRequest) => ({ method: request.method, route: routeOf(request) }),
      },
    },
    pino.destination({ dest: process.stderr.fd, sync: true }),
  );
}
