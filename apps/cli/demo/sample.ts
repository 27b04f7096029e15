/** How the sample mail is written down. Every person and firm in it is made up, and every domain is reserved. */

export interface SampleFile {
  filename: string;
  content: Buffer | string;
  contentType?: string;
  /** Makes it an inline image, for `cid:` in the HTML. */
  cid?: string;
}

export interface Sample {
  /** Before now. */
  ageMinutes: number;
  from: string;
  /** Default: the mailbox's owner. */
  to?: string;
  cc?: string;
  /** Default in a thread: "Re:" and that of its first message. */
  subject?: string;
  text?: string;
  html?: string;
  /** An iCalendar request. */
  invitation?: string;
  files?: SampleFile[];
  headers?: Record<string, string>;
  /** Default: Sent for the owner's own mail, else the inbox. */
  folder?: string;
  /** Maildir flags. Default: S, read. */
  flags?: string;
  /** It fails SPF and DMARC. */
  isForged?: boolean;
}

/** Each message answers, and quotes, the one before. */
export type Thread = Sample[];

export const hours = (count: number): number => Math.round(count * 60);
export const days = (count: number): number => hours(count * 24);

export const UNREAD = "";
export const FLAGGED = "FS";
export const ANSWERED = "RS";

export const DEMO_DOMAIN = "example.org";
export const ALEX = `Alex Rivera <alex@${DEMO_DOMAIN}>`;
export const SAM = `Sam Okafor <sam@${DEMO_DOMAIN}>`;
export const MIRA = `Mira Lindqvist <mira@${DEMO_DOMAIN}>`;
