export type SendFailureKind =
  | "unreachable"
  | "insecure"
  | "credentials_refused"
  | "recipients_refused"
  | "message_refused"
  | "deferred"
  /** The server had the whole message and then went silent, so it may have gone out. */
  | "unconfirmed";

export interface Refusal {
  address: string;
  /** The mail server's own words. */
  reason: string;
}

/** Nobody got the message. Its `message` holds the words of the mail server or the system. */
export class SendFailure extends Error {
  readonly kind: SendFailureKind;
  readonly refusals: Refusal[];

  constructor(kind: SendFailureKind, detail: string, refusals: Refusal[] = []) {
    super(detail);
    this.kind = kind;
    this.refusals = refusals;
  }
}
