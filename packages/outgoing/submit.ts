import { accessSync, constants } from "node:fs";
import { join } from "node:path";
import { PassThrough, pipeline } from "node:stream";
import { messageOf } from "#command-line";
import type { Config } from "#config";
import type { Refusal } from "./failure.ts";
import { mailOptions, type OutgoingMessage } from "./message.ts";
import { sendmailPath, sendmailTransport } from "./sendmail.ts";
import { type Account, refusalsOf, smtpFailure, smtpOptions } from "./smtp.ts";

type Sending = Config["sending"];

/** Hands a message to the mail server. Returns who was refused while others were not; else throws a SendFailure. */
export async function submit(sending: Sending, account: Account, message: OutgoingMessage): Promise<Refusal[]> {
  const { createTransport } = await import("nodemailer");
  if (sending.smtp.host === "") {
    await createTransport(sendmailTransport(sending.sendmail)).sendMail(mailOptions(message));
    return [];
  }
  const mailer = createTransport(await smtpOptions(sending.smtp, account));
  const progress = { wasWritten: false };
  mailer.use("stream", (mail, done) => {
    mail.message.processFunc((source) => {
      const watched = new PassThrough();
      watched.once("end", () => Object.assign(progress, { wasWritten: true }));
      return pipeline(source, watched, () => {});
    });
    done();
  });
  const sent = await mailer.sendMail(mailOptions(message)).catch((error: Error) => {
    throw smtpFailure(error, progress);
  });
  return refusalsOf(sent.rejectedErrors);
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Throws unless mail could be handed over now. Sends nothing. */
export async function checkSending({ smtp, sendmail: [program = ""] }: Sending): Promise<void> {
  if (smtp.host === "") {
    const folders = program.includes("/") ? [""] : sendmailPath().split(":");
    if (folders.some((folder) => isExecutable(join(folder, program)))) return;
    throw new Error(`cannot run ${program}: install a mail server, or set sending.sendmail or sending.smtp.host`);
  }
  const { createTransport } = await import("nodemailer");
  try {
    await createTransport(await smtpOptions(smtp)).verify();
  } catch (error) {
    throw new Error(`cannot submit mail to ${smtp.host}:${smtp.port}: ${messageOf(error)}; check sending.smtp`);
  }
}
