// The address book to and from files.
import multipart from "@fastify/multipart";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { formatVcards, ImportError, importContacts, LEGACY_ENCODINGS, MAX_CONTACTS, mergeContacts } from "#contacts";
import { changeContacts, readContacts } from "../models/contacts.ts";
import { describeError, PageError } from "../models/page-error.ts";

/** Room for the photos that phones put into their cards. */
const MAX_FILE_MB = 25;
const NAMED_INVALID = 5;

async function readUpload(request: FastifyRequest): Promise<{ bytes: Buffer; encoding: string | undefined }> {
  const limits = { fileSize: MAX_FILE_MB * 1e6, files: 1, fields: 5, fieldSize: 1000 };
  const chunks: Buffer[] = [];
  let encoding: string | undefined;
  let isChosen = false;
  for await (const part of request.parts({ limits })) {
    if (part.type === "file") {
      for await (const chunk of part.file) chunks.push(chunk);
      if (part.file.truncated) throw new PageError(413, "contacts.import.too_large", { max: MAX_FILE_MB });
      isChosen = Boolean(part.filename);
    } else if (part.fieldname === "encoding") encoding = LEGACY_ENCODINGS.find((name) => name === part.value);
  }
  if (!isChosen) throw new PageError(400, "contacts.import.no_file");
  return { bytes: Buffer.concat(chunks), encoding };
}

/** Returns what to tell the user. */
async function importUpload(request: FastifyRequest): Promise<string[]> {
  const { t, user } = request;
  const { bytes, encoding } = await readUpload(request);
  const { contacts, invalidAddresses, assumedEncoding } = importContacts(bytes, { encoding });
  if (contacts.length === 0) throw new PageError(400, "contacts.import.none");
  const counts = { added: 0, updated: 0 };
  await changeContacts(user.mail, (current) => {
    const { contacts: merged, ...merge } = mergeContacts(current, contacts);
    Object.assign(counts, merge);
    return merged;
  });
  const invalid = { count: invalidAddresses.length, text: invalidAddresses.slice(0, NAMED_INVALID).join(", ") };
  return [
    t("contacts.import.done", { read: contacts.length, ...counts }),
    ...(invalid.count > 0 ? [t("contacts.import.invalid", invalid)] : []),
    ...(assumedEncoding ? [t("contacts.import.assumed", { encoding: assumedEncoding })] : []),
  ];
}

function showImport(reply: FastifyReply, outcome: { report?: string[]; problem?: string } = {}): Promise<FastifyReply> {
  const page = { title: reply.request.t("contacts.import.title"), styles: ["contacts.css"] };
  return reply.page("contacts/import", { ...page, encodings: LEGACY_ENCODINGS, maxMegabytes: MAX_FILE_MB, ...outcome });
}

export async function contactFileRoutes(app: FastifyInstance): Promise<void> {
  await app.register(multipart, { throwFileSizeLimit: false });

  app.get("/contacts/export", async ({ user }, reply) => {
    const cards = formatVcards(await readContacts(user.mail));
    return reply
      .type("text/vcard; charset=utf-8")
      .header("content-disposition", 'attachment; filename="contacts.vcf"')
      .send(cards);
  });

  app.get("/contacts/import", (_request, reply) => showImport(reply));

  app.post("/contacts/import", async (request, reply) => {
    try {
      return await showImport(reply, { report: await importUpload(request) });
    } catch (error) {
      request.raw.unpipe().resume(); // A browser shows no answer until its upload is through.
      const values = error instanceof ImportError && { line: error.line, max: MAX_CONTACTS };
      const cause = values ? new PageError(400, `contacts.import.${error.problem}`, values) : error;
      const { status, text } = describeError(cause, request.t);
      if (status >= 500) request.log.error({ err: error }, "an import of contacts failed");
      return showImport(reply.code(status), { problem: text });
    }
  });
}
