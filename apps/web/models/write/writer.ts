import type { Config } from "#config";
import { type SenderPolicy, senderPolicy } from "#outgoing";
import type { Caller } from "#protocol";
import type { Store } from "#store";
import type { User } from "../../plugins/session.ts";
import type { Services } from "../../services.ts";
import { type Identity, usableIdentities } from "../identities.ts";
import { digest } from "../keyring.ts";

/** A signed-in user who writes, and what that takes. */
export interface Writer {
  user: User;
  mail: Caller;
  store: Store;
  sending: Config["sending"];
  policy: SenderPolicy;
  identities: Identity[];
  /** A key in the store that is this user's alone and shows nothing of its `parts`. */
  key(kind: string, ...parts: unknown[]): string;
}

export async function writerOf(user: User, { config: { sending }, store }: Services): Promise<Writer> {
  const policy = senderPolicy(sending, user.login);
  const key = (kind: string, ...parts: unknown[]): string => `${kind}:${digest(user.login, ...parts)}`;
  return { user, mail: user.mail, store, sending, policy, identities: await usableIdentities(user.mail, policy), key };
}

export function maxAttachmentBytes({ max_attachments_mb }: Config["sending"]): number {
  return max_attachments_mb * 1_000_000;
}
