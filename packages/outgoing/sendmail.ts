import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable } from "node:stream";
import type { Transport } from "nodemailer";
import { singleLine } from "#addresses";
import { messageOf } from "#command-line";
import { SendFailure, type SendFailureKind } from "./failure.ts";
import { withUnixLineEnds } from "./message.ts";

const TIMEOUT_MS = 120_000;
const MAX_COMPLAINT_LENGTH = 500;
const DEFAULT_PATH = "/usr/local/bin:/usr/bin:/bin";

/** From sysexits.h, and qmail's 111. */
const FAILURE_OF_EXIT: Record<number, SendFailureKind> = {
  67: "recipients_refused",
  68: "recipients_refused",
  69: "unreachable",
  75: "deferred",
  111: "deferred",
};

/** sendmail lies in sbin, which an ordinary account's PATH lacks. */
export function sendmailPath(): string {
  return `${process.env.PATH || DEFAULT_PATH}:/usr/sbin:/usr/lib:/var/qmail/bin`;
}

async function run([program = "", ...args]: string[], message: Readable): Promise<void> {
  // Variables such as QMAILINJECT would change what sendmail does.
  const env = { PATH: sendmailPath() };
  const child = spawn(program, args, { env, stdio: "pipe", timeout: TIMEOUT_MS, killSignal: "SIGKILL" });
  let complaint = "";
  let readFailure: unknown;
  for (const output of [child.stdout, child.stderr]) {
    output.setEncoding("utf8").on("data", (text: string) => {
      complaint = (complaint + text).slice(0, MAX_COMPLAINT_LENGTH);
    });
  }
  child.stdin.on("error", () => {}); // The exit status says more than a broken pipe.
  message.once("error", (error) => {
    readFailure = error;
    child.kill("SIGKILL"); // At the end of its input, it would queue half a message.
  });
  message.pipe(child.stdin);
  const outputEnded = new Promise((resolve) => child.once("close", resolve));
  try {
    const [status, signal] = await once(child, "exit").catch((error: unknown) => {
      throw new SendFailure("unreachable", messageOf(error));
    });
    if (readFailure) throw readFailure;
    if (status === 0 && message.readableEnded) return;
    // A delivery that sendmail left running may hold its output open for long.
    await Promise.race([outputEnded, once(AbortSignal.timeout(1000), "abort")]);
    const detail = singleLine(complaint) || `${program}: ${signal ?? `exit status ${status}`}`;
    if (signal) throw new SendFailure(message.readableEnded ? "unconfirmed" : "unreachable", detail);
    throw new SendFailure(FAILURE_OF_EXIT[status] ?? "message_refused", detail);
  } finally {
    message.destroy();
  }
}

/**
 * A nodemailer transport for the form that qmail, Postfix, Exim and OpenSMTPD all take. Nodemailer's own puts `-i`
 * before a command's arguments, passes on the environment, has no time limit and drops what the program complains of.
 */
export function sendmailTransport(command: string[]): Transport {
  return {
    name: "sendmail",
    version: "1",
    send({ message }, done) {
      const envelope = message.getEnvelope();
      const argv = [...command, "-i", "-f", envelope.from || "", "--", ...envelope.to];
      // qmail does not convert CRLF, and would miss the end of the header.
      run(argv, withUnixLineEnds(message.createReadStream())).then(
        () => done(null, { envelope, messageId: message.messageId() }),
        (error: Error) => done(error),
      );
    },
  };
}
