// The form as a page, and what went wrong with it.
import { randomUUID } from "node:crypto";
import type { FastifyReply, FastifyRequest } from "fastify";
import { parseAddressList } from "#addresses";
import { LoginRefusedError } from "#backend";
import type { Config } from "#config";
import { suggestRecipients } from "../models/contacts.ts";
import { fromLine, signatureBlock } from "../models/identities.ts";
import { describeError } from "../models/page-error.ts";
import { FieldError } from "../models/write/field-error.ts";
import { ADDRESS_FIELDS, type Letter, type LetterFile, MAX_FILES, MAX_SUBJECT_LENGTH } from "../models/write/letter.ts";
import { maxAttachmentBytes, type Writer } from "../models/write/writer.ts";

/** For the list that a browser without script offers. */
const LISTED_RECIPIENTS = 200;
const TITLES = { R: "write.title.reply", P: "write.title.forward" };

export interface Problem {
  status: number;
  text: string;
  field?: string;
}

export interface Form {
  letter: Letter;
  /** Undefined when the login has expired or the mail side is down. */
  writer: Writer | undefined;
  problems?: Problem[];
  carried?: Map<string, Buffer>;
  /** Whether it holds what no draft does. */
  isUnsaved?: boolean;
}

export function problemOf(request: FastifyRequest, error: unknown): Problem {
  const { status, text } = describeError(error, request.t);
  if (status >= 500) request.log.error({ err: error }, "writing failed");
  if (error instanceof LoginRefusedError) return { status, text: request.t("write.signed_out") };
  return { status, text, ...(error instanceof FieldError && { field: error.field }) };
}

export function fileView({ href, format }: FastifyRequest, letter: Letter, file: LetterFile) {
  const value = JSON.stringify(file);
  return {
    ...file,
    value,
    sizeText: format.size(file.size),
    url: href("/write/file", { letter: letter.id, file: value }),
  };
}

/** The letter's own From stays on offer if it is allowed, as in a draft that another program wrote. */
function sendersFor({ from }: Letter, writer: Writer | undefined): { value: string; signature: string }[] {
  const known = (writer?.identities ?? []).map((each) => ({ value: fromLine(each), signature: signatureBlock(each) }));
  const isAllowed = !writer || writer.policy.allows(parseAddressList(from).addresses[0]?.address ?? "");
  const isExtra = isAllowed && !known.some(({ value }) => value === from);
  return isExtra ? [{ value: from, signature: "" }, ...known] : known;
}

export async function showForm(reply: FastifyReply, { sending }: Config, form: Form): Promise<FastifyReply> {
  const { request } = reply;
  const { letter, writer, problems = [], carried } = form;
  // A one-line field would drop line breaks, and so join the addresses around them.
  const lines = (text: string): string => text.replace(/[\r\n]+/g, "; ");
  const data = {
    title: request.t(letter.origin ? TITLES[letter.origin.flag] : "write.title.new"),
    scripts: ["write.js"],
    styles: ["write.css"],
    letter: { ...letter, ...Object.fromEntries(ADDRESS_FIELDS.map((field) => [field, lines(letter[field])])) },
    token: randomUUID(),
    senders: sendersFor(letter, writer),
    files: letter.files.map((file) => ({
      ...fileView(request, letter, file),
      data: carried?.get(file.id)?.toString("base64"),
    })),
    recipients: writer ? await suggestRecipients(writer.mail, "", LISTED_RECIPIENTS) : [],
    problems,
    isUnsaved: form.isUnsaved,
    limits: {
      bytes: maxAttachmentBytes(sending),
      megabytes: sending.max_attachments_mb,
      files: MAX_FILES,
      subject: MAX_SUBJECT_LENGTH,
    },
  };
  reply.code(problems[0]?.status ?? 200);
  const bare = (): Promise<FastifyReply> => reply.page("write/form", { ...data, layout: "bare" });
  // The folders around the form come from the mail side. Its failure must not cost the text.
  return writer ? reply.page("write/form", data).catch(bare) : bare();
}
