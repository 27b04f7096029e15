import { randomUUID } from "node:crypto";
import { type Static, Type } from "@sinclair/typebox";
import type { FastifyInstance, FastifyReply } from "fastify";
import { parseAddressList, readableAddress, singleLine } from "#addresses";
import { type SenderPolicy, senderPolicy } from "#outgoing";
import { changeIdentities, type Identity, readIdentities } from "../models/identities.ts";
import { describeError, PageError } from "../models/page-error.ts";
import type { Services } from "../services.ts";

const PATH = "/settings/identities";
const LIMITS = { name: 200, signature: 10_000 };

const Text = Type.String({ default: "" });
const IdentityForm = Type.Object({
  action: Type.Union([Type.Literal("save"), Type.Literal("default"), Type.Literal("delete")], { default: "save" }),
  /** Empty for a new one. */
  id: Text,
  name: Text,
  address: Text,
  signature: Text,
});
type IdentityForm = Static<typeof IdentityForm>;

function identityFrom(form: IdentityForm, policy: SenderPolicy): Identity {
  const { addresses, invalid } = parseAddressList(form.address);
  const address = readableAddress(addresses[0]?.address ?? "");
  if (addresses.length !== 1 || invalid.length > 0) {
    throw new PageError(400, "write.bad_address", { count: 1, text: form.address });
  }
  if (!policy.allows(address)) throw new PageError(403, "write.from_forbidden", { address });
  // The line of dashes is added when writing, and people often paste it along.
  const signature = form.signature
    .replace(/\r\n?/g, "\n")
    .replace(/^\s*-- ?\n/, "")
    .trimEnd();
  if (form.name.length > LIMITS.name || signature.length > LIMITS.signature) {
    throw new PageError(413, "identities.too_long", LIMITS);
  }
  return { id: form.id || randomUUID(), name: singleLine(form.name), address, signature };
}

function changed(current: Identity[], form: IdentityForm, policy: SenderPolicy): Identity[] {
  const others = current.filter(({ id }) => id !== form.id);
  if (form.action === "delete") return others;
  const identity = identityFrom(form, policy);
  if (form.action === "default") return [identity, ...others];
  if (others.length === current.length) return [...current, identity];
  return current.map((each) => (each.id === identity.id ? { ...each, ...identity } : each));
}

export function identityRoutes(app: FastifyInstance, { config }: Services): void {
  async function show(reply: FastifyReply, failed?: { form: IdentityForm; problem: string }): Promise<FastifyReply> {
    const { user, t } = reply.request;
    const policy = senderPolicy(config.sending, user.login);
    const stored = await readIdentities(user.mail, policy);
    const blank = { id: "", name: "", address: "", signature: "" };
    const failedId = stored.some(({ id }) => id === failed?.form.id) ? failed?.form.id : "";
    const identities = [...stored, blank].map((identity) =>
      failed && identity.id === failedId
        ? { ...failed.form, id: failedId, problem: failed.problem }
        : { ...identity, problem: identity.id && !policy.allows(identity.address) && t("identities.withdrawn") },
    );
    const page = {
      title: t("settings.tab.identities"),
      styles: ["identities.css"],
      patterns: policy.patterns,
      limits: LIMITS,
    };
    return reply.page("identities/list", { ...page, identities });
  }

  app.get(PATH, (_request, reply) => show(reply));

  app.post<{ Body: IdentityForm }>(PATH, { schema: { body: IdentityForm } }, async (request, reply) => {
    const { user, body: form, t, href } = request;
    const policy = senderPolicy(config.sending, user.login);
    try {
      await changeIdentities(user.mail, policy, (current) => changed(current, form, policy));
    } catch (error) {
      const { status, text } = describeError(error, t);
      return show(reply.code(status), { form, problem: text });
    }
    const text = t(form.action === "delete" ? "identities.deleted" : "identities.saved");
    return reply.redirectWithNotice(href(PATH), { text });
  });
}
