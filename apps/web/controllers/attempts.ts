// What the forms that take a password or a code share: the throttle, the log line and the answer to a failure.
import { Type } from "@sinclair/typebox";
import type { FastifyReply, FastifyRequest } from "fastify";
import { LoginRefusedError } from "#backend";
import { describeError, PageError } from "../models/page-error.ts";
import { ThrottledError, type Verdict } from "../models/throttle.ts";
import { clientOf } from "../plugins/session.ts";

/** A field that may be left out, so that its absence gets the form back and not an error page. */
export const Field = Type.String({ default: "" });

const UNAVAILABLE_RETRY_SECONDS = 5;

class WrongCodeError extends PageError {
  constructor() {
    super(401, "login.wrong_code");
  }
}

type CodeOutcome = { outcome: "passed" } | { outcome: "wrong" } | { outcome: "throttled"; retry_after_seconds: number };

export function assertPassed<T extends CodeOutcome>(result: T): asserts result is Extract<T, { outcome: "passed" }> {
  if (result.outcome === "throttled") throw new ThrottledError(result.retry_after_seconds);
  if (result.outcome === "wrong") throw new WrongCodeError();
}

/** docs/fail2ban/jwebmail.conf matches this line. What the user typed comes last, so it cannot pose as the address. */
function logFailure(request: FastifyRequest, reason: "password" | "code" | "throttled", login: string): void {
  request.log.warn(
    `login failed: address=${clientOf(request).address} reason=${reason} login=${JSON.stringify(login)}`,
  );
}

/** Runs a check under the throttle. It fails by throwing LoginRefusedError or WrongCodeError. */
export async function attempt<T>(
  request: FastifyRequest,
  login: string,
  check: () => Promise<T>,
  isComplete: (result: T) => boolean = () => true,
): Promise<T> {
  const claimant = { login, address: clientOf(request).address, browser: request.browser() };
  const verdictOn = (error: unknown): Verdict => {
    if (!(error instanceof LoginRefusedError || error instanceof WrongCodeError)) return "undecided";
    logFailure(request, error instanceof WrongCodeError ? "code" : "password", login);
    return "failed";
  };
  let checked: Promise<T> | undefined;
  try {
    await request.server.logins.throttle.attempt(claimant, () => {
      checked = check();
      return checked.then((result) => (isComplete(result) ? "passed" : "undecided"), verdictOn);
    });
  } catch (error) {
    if (error instanceof ThrottledError && !checked) logFailure(request, "throttled", login);
    throw error;
  }
  return checked as Promise<T>;
}

/** Sets the status for a failed form, and gives the text to show in it. A fault of ours is passed on. */
export function explain(reply: FastifyReply, error: unknown, refusedKey: string): string {
  const { t, log } = reply.request;
  if (error instanceof ThrottledError) {
    reply.code(429).header("retry-after", error.retryAfterSeconds);
    return t("login.throttled", { minutes: Math.ceil(error.retryAfterSeconds / 60) });
  }
  const { status, text } = describeError(
    error instanceof LoginRefusedError ? new PageError(401, refusedKey) : error,
    t,
  );
  if (status === 500) throw error;
  if (status === 503) {
    log.error({ err: error }, "request failed");
    reply.header("retry-after", UNAVAILABLE_RETRY_SECONDS);
  }
  reply.code(status);
  return text;
}
