import { parseArgs } from "node:util";
import { CommandError } from "#command-line";
import { normaliseLogin } from "#users-file";
import { DIALECTS, type Dialect, guessDialect } from "./dialects.ts";

export const name = "jwebmail-gate";
export const usage = `usage: ${name} [OPTION…] MAILDIR OS_USER AUTHENTICATOR [ARG…]

Reads one JSON-RPC "login" from standard input and hands it to a checkpassword
program, which on success runs jwebmail-extractor MAILDIR OS_USER LOGIN. Answers
with the extractor's "ready" or its own "refused" (docs/accounts.md).

  MAILDIR        the Maildir's path; %u stands for the login, %n and %d for its local
                 part and domain, %h for the home that the authenticator names
  OS_USER        the account that reads the mail; "-" leaves that to the authenticator
                 or, if it stays root, takes the Maildir's owner
  AUTHENTICATOR  jwebmail-checkpassword, qmail-authuser, vchkpw, checkpw, …

  --dialect NAME      whose exit codes and habits to expect (default: by the program's
                      name): ${Object.keys(DIALECTS).join(", ")}
  --domain DOMAIN     add this to a login without a domain, and refuse all other domains
  --refusal-delay MS  how long a wrong password takes (default: 1000, or
                      $JWEBMAIL_REFUSAL_DELAY)
  --timeout SECONDS   how long the caller may take to send its login, and then the
                      authenticator to check it (default: 60)

Exit status: the extractor's; 1 refused, 100 misused, 111 unavailable.`;

export interface Options {
  maildir: string;
  osUser: string;
  authenticator: string[];
  dialect: Dialect;
  domain: string | undefined;
  refusalDelayMs: number;
  timeoutMs: number;
}

const options = {
  dialect: { type: "string" },
  domain: { type: "string" },
  "refusal-delay": { type: "string", default: process.env.JWEBMAIL_REFUSAL_DELAY || "1000" },
  timeout: { type: "string", default: "60" },
} as const;

function wholeNumber(option: string, text: string, [least, most]: [number, number]): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new CommandError(`--${option} is "${text}"; give a whole number from ${least} to ${most}`);
}

export function parseOptions(args: string[]): Options {
  // Options end at the first operand. Any later ones are the authenticator's.
  const { tokens } = parseArgs({ args, options, strict: false, tokens: true });
  const firstOperand = tokens.find((token) => token.kind === "positional")?.index ?? args.length;
  const { values } = parseArgs({ args: args.slice(0, firstOperand), options });
  const [maildir, osUser, ...authenticator] = args.slice(firstOperand);
  if (!maildir || !osUser || !authenticator[0])
    throw new CommandError("expected MAILDIR OS_USER AUTHENTICATOR; see --help");

  const dialectName = values.dialect ?? guessDialect(authenticator);
  const dialect = Object.hasOwn(DIALECTS, dialectName) ? DIALECTS[dialectName] : undefined;
  if (!dialect)
    throw new CommandError(`there is no dialect "${dialectName}"; choose from ${Object.keys(DIALECTS).join(", ")}`);
  return {
    maildir,
    osUser,
    authenticator,
    dialect,
    domain: values.domain && normaliseLogin(values.domain),
    refusalDelayMs: wholeNumber("refusal-delay", values["refusal-delay"], [0, 60_000]),
    timeoutMs: 1000 * wholeNumber("timeout", values.timeout, [1, 3600]),
  };
}
