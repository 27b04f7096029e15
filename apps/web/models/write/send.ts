// Sending, once. Whatever fails after the mail server has the message must never look like a failure to send.
import { setTimeout as sleep } from "node:timers/promises";
import type { FastifyBaseLogger } from "fastify";
import { addressKey, formatAddressList, parseAddressList, readableAddress } from "#addresses";
import { type OutgoingMessage, type Refusal, recipientsOf, SendFailure, submit } from "#outgoing";
import { type MessageRef, ProtocolError } from "#protocol";
import { PageError } from "../page-error.ts";
import { fileCopy, releaseFiles, removeDrafts, withDrafts } from "./drafts.ts";
import { FieldError } from "./field-error.ts";
import { findFiles } from "./files.ts";
import { ADDRESS_FIELDS, type Letter } from "./letter.ts";
import { filesInUse, messageOf } from "./message.ts";
import type { Writer } from "./writer.ts";

const HOUR_MS = 3_600_000;
const OUTCOME_MS = 24 * HOUR_MS;
const UNDER_WAY = "under way";
const UNCONFIRMED = "unconfirmed";
/** Nginx gives up on an answer after 60 s. */
const WAIT_FOR_TWIN_MS = 50_000;
const POLL_MS = 100;

export interface Outcome {
  /** Those who did not get it, while the others did. */
  refusals: Refusal[];
  /** The kind of error that kept the copy out of Sent. */
  copyFailure?: string;
}

/** For a step whose failure must not hide whether the message went out. */
export function reportTo(log: FastifyBaseLogger): (error: unknown) => undefined {
  return (err) => void log.error({ err }, "a step after sending failed");
}

export function describeRefusals(refusals: Refusal[]): string {
  return refusals.map(({ address, reason }) => `${readableAddress(address)} (${reason})`).join("; ");
}

function explain({ kind, message, refusals }: SendFailure): PageError {
  const detail = refusals.length > 0 ? describeRefusals(refusals) : message;
  const status = kind === "recipients_refused" || kind === "message_refused" ? 422 : 502;
  return new PageError(status, `write.failure.${kind}`, { detail });
}

function checkAddresses(letter: Letter): void {
  for (const field of ADDRESS_FIELDS) {
    const { invalid } = parseAddressList(letter[field]);
    if (invalid.length > 0) {
      throw new FieldError(field, "write.bad_address", {
        count: invalid.length,
        text: invalid.slice(0, 10).join(", "),
      });
    }
  }
}

/** Counts the recipients against the user's hourly limit. Returns the way to take them back. */
async function countRecipients({ store, sending, key }: Writer, count: number): Promise<() => Promise<unknown>> {
  const { max_recipients, recipients_per_hour: hourly } = sending;
  const max = Math.min(max_recipients, hourly || max_recipients);
  if (count === 0) throw new FieldError("to", "write.no_recipient");
  if (count > max) throw new FieldError("to", "write.too_many_recipients", { count, max });
  const counter = key("recipients");
  const takeBack = (): Promise<unknown> => store.increment(counter, HOUR_MS, -count);
  if ((await store.increment(counter, HOUR_MS, count)) <= hourly || hourly === 0) return takeBack;
  await takeBack();
  const minutes = Math.max(1, Math.ceil((await store.timeLeft(counter)) / 60_000));
  throw new PageError(429, "write.hourly_limit", { max: hourly, minutes });
}

async function handOver(writer: Writer, message: OutgoingMessage): Promise<Refusal[]> {
  const { user, sending } = writer;
  const takeBack = await countRecipients(writer, recipientsOf(message).length);
  try {
    return await submit(sending, { login: user.login, password: user.password() }, message);
  } catch (error) {
    if (!mayHaveGoneOut(error)) await takeBack();
    throw error;
  }
}

function mayHaveGoneOut(error: unknown): boolean {
  return error instanceof SendFailure && error.kind === "unconfirmed";
}

async function tidyUp({ mail }: Writer, letter: Letter, outcome: Outcome, drafts: MessageRef[]): Promise<void> {
  // The draft is still needed for those who were refused, or as the only copy.
  if (outcome.refusals.length === 0 && !outcome.copyFailure) await removeDrafts(mail, drafts);
  if (outcome.refusals.length === 0) await releaseFiles(mail, letter.files);
  if (!letter.origin) return;
  const { flag, ...original } = letter.origin;
  await mail.call("set_flags", { messages: [original], add: flag, remove: "" });
}

function deliver(writer: Writer, letter: Letter, log: FastifyBaseLogger): Promise<Outcome> {
  return withDrafts(writer, letter, async (drafts) => {
    const { found, missing } = await findFiles(writer.mail, filesInUse(letter), drafts);
    if (missing.length > 0) {
      throw new PageError(409, "write.files_missing", { names: missing.map(({ name }) => name).join(", ") });
    }
    const message = messageOf(letter, found, writer);
    checkAddresses(letter);
    const outcome: Outcome = { refusals: await handOver(writer, message) };
    const counts = { recipients: recipientsOf(message).length, refused: outcome.refusals.length };
    log.info({ login: writer.user.login, message_id: message.messageId, ...counts }, "message sent");
    await fileCopy(writer.mail, message, "sent").catch((error: unknown) => {
      reportTo(log)(error);
      outcome.copyFailure = error instanceof ProtocolError ? error.kind : "internal";
    });
    await tidyUp(writer, letter, outcome, drafts).catch(reportTo(log));
    return outcome;
  });
}

/** With its content, so that a form which was changed after the Back button counts as a new message. */
function attemptKey(writer: Writer, { token, from, to, cc, bcc, subject, body, html, files }: Letter): string {
  return writer.key(
    "sent",
    token,
    from,
    to,
    cc,
    bcc,
    subject,
    body,
    html,
    files.map(({ name, size }) => [name, size]),
  );
}

/** A form that arrives again, by a double click or a reload, gets the outcome of its first arrival. */
export async function sendOnce(writer: Writer, letter: Letter, log: FastifyBaseLogger): Promise<Outcome> {
  const { store, mail } = writer;
  const key = attemptKey(writer, letter);
  const giveUpAt = Date.now() + WAIT_FOR_TWIN_MS;
  while (!(await store.setIfAbsent(key, UNDER_WAY, OUTCOME_MS))) {
    const known = (await store.get(key)) ?? UNDER_WAY;
    if (known === UNCONFIRMED || Date.now() > giveUpAt) throw new PageError(409, "write.perhaps_sent");
    if (known !== UNDER_WAY) {
      const outcome: Outcome = JSON.parse(known);
      if (outcome.refusals.length === 0) await releaseFiles(mail, letter.files);
      return outcome;
    }
    await sleep(POLL_MS);
  }
  try {
    const outcome = await deliver(writer, letter, log);
    await store.set(key, JSON.stringify(outcome), OUTCOME_MS).catch(reportTo(log));
    return outcome;
  } catch (error) {
    await (mayHaveGoneOut(error) ? store.set(key, UNCONFIRMED, OUTCOME_MS) : store.delete(key)).catch(reportTo(log));
    throw error instanceof SendFailure ? explain(error) : error;
  }
}

/** The same letter, addressed only to those who did not get it. */
export function forRefused(letter: Letter, refusals: Refusal[]): Letter {
  const refused = new Set(refusals.map(({ address }) => addressKey(address)));
  const only = (typed: string): string =>
    formatAddressList(parseAddressList(typed).addresses.filter(({ address }) => refused.has(addressKey(address))));
  return { ...letter, to: only(letter.to), cc: only(letter.cc), bcc: only(letter.bcc) };
}
