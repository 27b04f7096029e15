// Who a user writes as. The first identity is the default; the admin's policy decides which addresses count.
import { type Static, Type } from "@sinclair/typebox";
import { Value } from "@sinclair/typebox/value";
import { formatAddress, readableAddress } from "#addresses";
import type { SenderPolicy } from "#outgoing";
import type { Caller } from "#protocol";
import { type DocumentType, readDocument, updateDocument } from "./documents.ts";
import { PageError } from "./page-error.ts";

const MAX_IDENTITIES = 100;

const Identity = Type.Object({
  id: Type.String(),
  name: Type.String(),
  address: Type.String(),
  signature: Type.String(),
});
export type Identity = Static<typeof Identity>;

const IdentitiesDocument = Type.Object({ version: Type.Integer(), identities: Type.Array(Identity) });

const identitiesDocument: DocumentType<Static<typeof IdentitiesDocument>> = {
  name: "identities",
  version: 1,
  parse(stored) {
    if (stored === null) return { version: 1, identities: [] };
    if (Value.Check(IdentitiesDocument, stored)) return stored;
    throw new PageError(409, "identities.damaged");
  },
};

function orOwn(identities: Identity[], { ownAddress }: SenderPolicy): Identity[] {
  return identities.length > 0
    ? identities
    : [{ id: "own", name: "", address: readableAddress(ownAddress), signature: "" }];
}

/** Never empty. Includes those whose address the admin has since withdrawn. */
export async function readIdentities(mail: Caller, policy: SenderPolicy): Promise<Identity[]> {
  return orOwn((await readDocument(mail, identitiesDocument)).identities, policy);
}

/** Never empty: a damaged document must not keep anyone from writing. */
export async function usableIdentities(mail: Caller, policy: SenderPolicy): Promise<Identity[]> {
  const { value } = await mail.call("get_document", { name: identitiesDocument.name });
  const identities = Value.Check(IdentitiesDocument, value) ? value.identities : [];
  return orOwn(
    identities.filter(({ address }) => policy.allows(address)),
    policy,
  );
}

export async function changeIdentities(
  mail: Caller,
  policy: SenderPolicy,
  change: (current: Identity[]) => Identity[],
): Promise<void> {
  await updateDocument(mail, identitiesDocument, (document) => {
    const identities = change(orOwn(document.identities, policy));
    if (identities.length > MAX_IDENTITIES) throw new PageError(413, "identities.too_many", { max: MAX_IDENTITIES });
    return { ...document, identities };
  });
}

/** The value of the form's From field. */
export function fromLine({ name, address }: Pick<Identity, "name" | "address">): string {
  return formatAddress({ display_name: name, address });
}

/** With the `-- ` line before it (RFC 3676 4.3), and room to write above. */
export function signatureBlock({ signature }: Pick<Identity, "signature">): string {
  return signature ? `\n\n-- \n${signature}` : "";
}
