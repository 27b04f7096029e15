import { randomUUID } from "node:crypto";
import { type Static, Type } from "@sinclair/typebox";
import type { FastifyInstance, FastifyReply } from "fastify";
import { addressKey, formatAddress } from "#addresses";
import { type Contact, isOrdinarySize, labelOf, tidyContact } from "#contacts";
import { changeContacts, readContacts, searchContacts, suggestRecipients } from "../models/contacts.ts";
import { describeError, PageError } from "../models/page-error.ts";

const PAGE_SIZE = 100;
const SUGGESTIONS = 8;

const Text = Type.String({ default: "" });
const ListQuery = Type.Object({
  q: Type.String({ default: "", maxLength: 200 }),
  start: Type.Integer({ default: 0, minimum: 0 }),
});
type ListQuery = Static<typeof ListQuery>;
const NewQuery = Type.Object({ name: Text, address: Text });
/** Addresses and phones come one to a line. */
const ContactForm = Type.Object({ name: Text, addresses: Text, phones: Text, organization: Text, note: Text });
type ContactForm = Static<typeof ContactForm>;

interface OneContact {
  Params: { id: string };
  Body: ContactForm;
}

function contactFrom(form: ContactForm, id: string): Contact {
  const { contact, invalid } = tidyContact({ ...form, addresses: [form.addresses], phones: form.phones.split("\n") });
  if (invalid.length > 0)
    throw new PageError(400, "write.bad_address", { count: invalid.length, text: invalid.join(", ") });
  if (labelOf(contact) === "") throw new PageError(400, "contacts.blank");
  if (!isOrdinarySize(contact)) throw new PageError(413, "contacts.too_long");
  return { id, ...contact };
}

function showContact(reply: FastifyReply, page: { id: string; form: ContactForm; isNew: boolean; problem?: string }) {
  const title = reply.request.t(page.isNew ? "contacts.new" : "contacts.edit");
  return reply.page("contacts/form", { title, styles: ["contacts.css"], ...page });
}

export function contactRoutes(app: FastifyInstance): void {
  app.get<{ Querystring: ListQuery }>("/contacts", { schema: { querystring: ListQuery } }, async (request, reply) => {
    const { q, start } = request.query;
    const all = await readContacts(request.user.mail);
    const found = searchContacts(all, q, request.language);
    const contacts = found.slice(start, start + PAGE_SIZE).map((contact) => ({
      ...contact,
      label: labelOf(contact),
      recipients: contact.addresses.map((address) => ({
        address,
        to: formatAddress({ display_name: contact.name, address }),
      })),
    }));
    const paging = { q, start, pageSize: PAGE_SIZE, total: found.length, isEmpty: all.length === 0 };
    return reply.page("contacts/list", {
      title: request.t("nav.contacts"),
      styles: ["contacts.css"],
      contacts,
      ...paging,
    });
  });

  app.get<{ Querystring: ListQuery }>(
    "/contacts/suggestions",
    { schema: { querystring: ListQuery }, config: { withoutSettings: true } },
    ({ user, query }) => suggestRecipients(user.mail, query.q, SUGGESTIONS),
  );

  app.get<{ Querystring: Static<typeof NewQuery> }>(
    "/contacts/new",
    { schema: { querystring: NewQuery } },
    async (request, reply) => {
      const { name, address } = request.query;
      const key = addressKey(address);
      const contacts = address ? await readContacts(request.user.mail) : [];
      const known = contacts.find(({ addresses }) => addresses.some((each) => addressKey(each) === key));
      if (known) {
        const url = request.href(`/contacts/${encodeURIComponent(known.id)}`);
        return reply.redirectWithNotice(url, { text: request.t("contacts.known") });
      }
      // The id is made now, so that a form which is sent twice adds one contact.
      const form = { name, addresses: address, phones: "", organization: "", note: "" };
      return showContact(reply, { id: randomUUID(), form, isNew: true });
    },
  );

  app.get<OneContact>("/contacts/:id", async ({ user, params: { id } }, reply) => {
    const contact = (await readContacts(user.mail)).find((each) => each.id === id);
    if (!contact) throw new PageError(404, "contacts.gone");
    const form = { ...contact, addresses: contact.addresses.join("\n"), phones: contact.phones.join("\n") };
    return showContact(reply, { id, form, isNew: false });
  });

  app.post<OneContact>("/contacts/:id", { schema: { body: ContactForm } }, async (request, reply) => {
    const { user, body, params, t, href } = request;
    const { name, addresses, phones, organization, note } = body;
    const form = { name, addresses, phones, organization, note };
    const id = params.id === "new" ? randomUUID() : params.id;
    try {
      const contact = contactFrom(form, id);
      await changeContacts(user.mail, (current) =>
        current.some((each) => each.id === id)
          ? current.map((each) => (each.id === id ? { ...each, ...contact } : each))
          : [...current, contact],
      );
    } catch (error) {
      const { status, text } = describeError(error, t);
      const isNew = !(await readContacts(user.mail).catch(() => [])).some((each) => each.id === id);
      return showContact(reply.code(status), { id, form, isNew, problem: text });
    }
    return reply.redirectWithNotice(href("/contacts"), { text: t("contacts.saved") });
  });

  app.post<OneContact>("/contacts/:id/delete", async ({ user, params, t, href }, reply) => {
    await changeContacts(user.mail, (current) => current.filter(({ id }) => id !== params.id));
    return reply.redirectWithNotice(href("/contacts"), { text: t("contacts.deleted") });
  });
}
