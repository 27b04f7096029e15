export const PROTOCOL_VERSION = 1;

/** The most bytes of a part that one `raw`, `stage` or `read_staged` call carries. */
export const CHUNK_BYTES = 1024 * 1024;
export const MAX_REQUEST_BYTES = 16 * 1024 * 1024;
export const MAX_RESPONSE_BYTES = 64 * 1024 * 1024;

export interface Credentials {
  login: string;
  /** The password or, with a challenge, the CRAM-MD5 digest. */
  secret: string;
  challenge?: string;
}

export type RefusalKind = "bad_credentials" | "unavailable";

/** One message, ready to be written. */
export function frame(message: object): string {
  return `${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`;
}
