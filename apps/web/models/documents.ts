// A user's own JSON documents, which lie with the mail. Two browsers may change one at the same time.
import { type Caller, ProtocolError } from "#protocol";
import { PageError } from "./page-error.ts";

const MAX_ATTEMPTS = 5;

export interface DocumentType<T extends { version: number }> {
  name: string;
  /** The format that this release writes. */
  version: number;
  /** From what is stored, or from null if nothing is. Keeps keys that it does not know. */
  parse(stored: unknown): T;
}

export async function readDocument<T extends { version: number }>(mail: Caller, type: DocumentType<T>): Promise<T> {
  const { value } = await mail.call("get_document", { name: type.name });
  return type.parse(value);
}

/** `change` runs again on the newer document if someone else wrote first. */
export async function updateDocument<T extends { version: number }>(
  mail: Caller,
  type: DocumentType<T>,
  change: (current: T) => T,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const { value: stored, revision } = await mail.call("get_document", { name: type.name });
    const storedVersion = (stored as { version?: unknown } | null)?.version;
    if (Number(storedVersion) > type.version) throw new PageError(409, "error.newer_format", { name: type.name });
    const value = change(type.parse(stored));
    try {
      await mail.call("put_document", { name: type.name, value, revision });
      return value;
    } catch (error) {
      if (!(error instanceof ProtocolError && error.kind === "conflict") || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}
