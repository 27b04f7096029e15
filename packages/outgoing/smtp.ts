import { readFile } from "node:fs/promises";
import type { NodemailerError, SMTPTransportOptions } from "nodemailer";
import { singleLine } from "#addresses";
import { messageOf } from "#command-line";
import type { Config } from "#config";
import { type Refusal, SendFailure, type SendFailureKind } from "./failure.ts";

type SmtpSettings = Config["sending"]["smtp"];

export interface Account {
  login: string;
  /** Undefined when the server never saw it, as in the session mode `cram`. */
  password: string | undefined;
}

const CONNECT_TIMEOUT_MS = 20_000;
const SILENCE_TIMEOUT_MS = 120_000;
const MAX_REPLY_LENGTH = 500;

function credentials(smtp: SmtpSettings, account: Account | undefined): Pick<SMTPTransportOptions, "auth"> {
  if (smtp.auth === "fixed") return { auth: { user: smtp.username, pass: smtp.password } };
  if (smtp.auth === "none" || !account) return {};
  if (account.password === undefined) {
    throw new SendFailure("credentials_refused", 'sending.smtp.auth = "user" needs session.mode = "s3d"');
  }
  return { auth: { user: account.login, pass: account.password } };
}

async function authorities(file: string): Promise<{ ca?: Buffer }> {
  try {
    return file ? { ca: await readFile(file) } : {};
  } catch (error) {
    throw new SendFailure("insecure", `sending.smtp.ca_file: ${messageOf(error)}`);
  }
}

export async function smtpOptions(smtp: SmtpSettings, account?: Account): Promise<SMTPTransportOptions> {
  return {
    host: smtp.host,
    port: smtp.port,
    secure: smtp.tls === "implicit",
    requireTLS: smtp.tls === "starttls",
    ignoreTLS: smtp.tls === "none",
    tls: { rejectUnauthorized: true, ...(await authorities(smtp.ca_file)) },
    connectionTimeout: CONNECT_TIMEOUT_MS,
    greetingTimeout: CONNECT_TIMEOUT_MS,
    socketTimeout: SILENCE_TIMEOUT_MS,
    ...credentials(smtp, account),
  };
}

function wordsOf({ response, message }: NodemailerError): string {
  return singleLine(response ?? message).slice(0, MAX_REPLY_LENGTH);
}

export function refusalsOf(errors: NodemailerError[] = []): Refusal[] {
  return errors.map((error) => ({ address: error.recipient ?? "", reason: wordsOf(error) }));
}

function kindOf(error: NodemailerError, { wasWritten }: { wasWritten: boolean }): SendFailureKind {
  if (error.rejectedErrors) return "recipients_refused";
  if (error.responseCode && error.responseCode >= 400 && error.responseCode < 500) return "deferred";
  if (error.code === "EAUTH" || error.responseCode === 530) return "credentials_refused";
  if (error.code === "EENVELOPE" || error.code === "EMESSAGE") return "message_refused";
  if (wasWritten) return "unconfirmed";
  return error.code === "ETLS" || /certificate|SSL routines/i.test(error.message) ? "insecure" : "unreachable";
}

/** A failure to read the message is none of the server's, and stays as it is. */
export function smtpFailure(error: NodemailerError, progress: { wasWritten: boolean }): Error {
  if (error.code === "ESTREAM") return error;
  return new SendFailure(kindOf(error, progress), wordsOf(error), refusalsOf(error.rejectedErrors));
}
