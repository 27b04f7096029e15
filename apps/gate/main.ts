/**
 * The only door to the mail. One string is both the login that is checked and the one that names the mailbox, and
 * every caller that sends a login gets exactly one of `ready` and `refused`.
 */
import { writeSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { argumentsOf, EXIT_REFUSED, encodeCredentials, identify, parseInvocation, runAs } from "#checkpassword";
import { CommandError, EXIT_TEMPORARY, runProgram } from "#command-line";
import { setPasswordChange, whenReady } from "#hand-over";
import { programCommand } from "#installation";
import type { Credentials, LoginParams, RefusalKind } from "#protocol";
import { findNamesake, loginFault, normaliseLogin } from "#users-file";
// Not through #protocol, whose schemas would cost every login their set-up time.
import { frame } from "../../packages/protocol/framing.ts";
import { readLogin } from "./login-line.ts";
import { name, type Options, parseOptions, usage } from "./options.ts";

let answer: RefusalKind | "none" = "unavailable";
let deadline: NodeJS.Timeout | undefined;

/** On exit, so that it also speaks for an extractor that fails to start in this process. */
function refuse(): void {
  try {
    if (answer !== "none") writeSync(1, frame({ method: "refused", params: { kind: answer } }));
  } catch {
    // The caller has gone.
  }
}

function setDeadline({ timeoutMs }: Options, what: string): void {
  clearTimeout(deadline);
  deadline = setTimeout(() => {
    console.error(`${name}: ${what} took more than ${timeoutMs / 1000} s; giving up`);
    process.exit(EXIT_TEMPORARY);
  }, timeoutMs);
}

/** Undefined for credentials that no authenticator may see: they could alter the path, or would be cut short. */
function admissible(
  { secret, challenge = "", ...params }: LoginParams,
  { domain, dialect }: Options,
): Credentials | undefined {
  const typed = normaliseLogin(params.login);
  const login = domain && !typed.includes("@") ? `${typed}@${domain}` : typed;
  if (loginFault(login) || (domain && !login.endsWith(`@${domain}`))) return undefined;
  if (secret === "" || `${secret}${challenge}`.includes("\0")) return undefined;
  const credentials = { login, secret, challenge };
  return encodeCredentials(credentials).length <= dialect.maxBytes ? credentials : undefined;
}

/** With `%n` as its only placeholder, MAILDIR is the same for ada@one.example and ada@two.example. */
function checkMailboxIsOwn({ maildir, domain }: Options, usersFile: string, login: string): void {
  const placeholders: string[] = maildir.match(/%./g) ?? [];
  if (domain || !placeholders.includes("%n") || placeholders.some((found) => /[udh]/.test(found))) return;
  const namesake = findNamesake(usersFile, login);
  if (namesake)
    throw new CommandError(`${login} and ${namesake} would share ${maildir}; add %d to it, or use --domain`);
}

/** False for a wrong login. Otherwise the extractor has taken over. */
async function logIn(options: Options, params: LoginParams): Promise<boolean> {
  const credentials = admissible(params, options);
  if (!credentials) return false;
  const { authenticator, dialect, maildir, osUser } = options;
  const extractor = [...programCommand("extractor"), maildir, osUser, credentials.login];
  // %h must be the home that the authenticator names, never the gate's own.
  delete process.env.HOME;
  setPasswordChange(params.change_password ? "wanted" : undefined);

  const ownArguments = argumentsOf("checkpassword", authenticator);
  const own = ownArguments && parseInvocation(ownArguments);
  if (own && "usersFile" in own.source) checkMailboxIsOwn(options, own.source.usersFile, credentials.login);
  // Ours needs no process of its own, unless it is to keep its rights or to run a wrapper first.
  if (own?.program.length === 0 && !params.change_password) {
    const identity = await identify(own.source, credentials);
    if (identity) await runAs(identity, extractor);
    return identity !== undefined;
  }
  const command = ownArguments ? [...programCommand("checkpassword"), ...ownArguments] : authenticator;
  const { runForeign } = await import("./foreign.ts");
  await runForeign(dialect, { credentials, authenticator: command }, extractor);
  return false;
}

void runProgram({ name, usage }, async (args) => {
  process.on("exit", refuse);
  process.stderr.on("error", () => {});
  whenReady(() => {
    answer = "none";
    clearTimeout(deadline);
  });
  const options = parseOptions(args);

  setDeadline(options, "the login line");
  const params = await readLogin();
  if (params === "none") {
    answer = "none";
    process.exit(0);
  }
  setDeadline(options, "the authenticator");
  const refuseAt = performance.now() + options.refusalDelayMs;
  if (params !== "too_long" && (await logIn(options, params))) return;

  // Counted from the login's arrival, so that the time does not tell which check failed.
  clearTimeout(deadline);
  await sleep(Math.max(0, refuseAt - performance.now()));
  answer = "bad_credentials";
  process.exit(EXIT_REFUSED);
});
