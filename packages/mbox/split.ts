import { type MessageStatus, statusOf } from "./status.ts";
import { uploadText } from "./upload-text.ts";

/** The next bytes of a message, at most 1 MiB; or its end. */
export type UploadEvent = { kind: "data"; bytes: Buffer } | ({ kind: "end" } & MessageStatus);

export class NotMailError extends Error {}

const DATA_BYTES = 1024 * 1024;
/** Flags and dates are looked for in this much of a header. */
const STATUS_BYTES = 128 * 1024;
/** Longer than anything that the patterns below match or look ahead to. */
export const LOOKAHEAD = 4096;

const CTIME = String.raw`[a-z]{3},? +(?:[a-z]{3} +\d\d?|\d\d? +[a-z]{3} +\d{4}) +\d\d?:\d\d`.replaceAll(" +", " {1,3}");
const DATED = String.raw`From [^\n]{0,1000}?${CTIME.replaceAll("a-z", "A-Za-z")}[^\n]{0,100}\n`;
const FIELD = "(?=[!-9;-~]{1,100}:)";
/**
 * Not every writer escapes "From " in bodies, so a separator must show two of three signs: an empty line before it, a
 * date in it, a header field after it. The last alternative is an escape to undo.
 */
const MARKS = new RegExp(
  String.raw`\n\r?\n(${DATED}|From \S{0,200} ?\r?\n${FIELD})|\n(${DATED})${FIELD}|\n>(?=>{0,1000}From )`,
  "g",
);
const MBOX_START = /^From (?![ \t]*:)[^\n]*\n/;
const MAIL_FIELD = /^(?:from|to|subject|date|received|message-id|return-path|delivered-to|mime-version) ?:/im;
/** As `statusLines` writes them. */
const OWN_STATUS = /^Status: R?O\nX-Status: [AFTD]*\n/;

class PendingMessage {
  readonly #separatorLine: string;
  #unsent = "";
  #header: string | undefined;

  constructor(separatorLine: string) {
    this.#separatorLine = separatorLine;
  }

  *add(binary: string): Generator<UploadEvent> {
    this.#unsent += binary;
    while (this.#unsent.length > DATA_BYTES) yield this.#take();
  }

  async *end(): AsyncGenerator<UploadEvent> {
    if (this.#header === undefined && this.#unsent.trim() === "") return;
    yield this.#take();
    yield { kind: "end", ...(await statusOf(this.#header ?? "", this.#separatorLine)) };
  }

  #take(): UploadEvent {
    if (this.#header === undefined) {
      this.#header = this.#unsent.slice(0, STATUS_BYTES).split(/\n\r?\n/, 1)[0];
      if (this.#separatorLine) this.#unsent = this.#unsent.replace(OWN_STATUS, "");
    }
    const bytes = Buffer.from(this.#unsent.slice(0, DATA_BYTES), "latin1");
    this.#unsent = this.#unsent.slice(DATA_BYTES);
    return { kind: "data", bytes };
  }
}

/**
 * The messages of an mbox, read as mboxrd, or of a single .eml, in constant memory.
 * Throws NotMailError before the first event if the upload is neither.
 */
export async function* splitUpload(upload: AsyncIterable<Uint8Array>): AsyncGenerator<UploadEvent> {
  let message: PendingMessage | undefined;
  let isMbox = false;
  let text = "";

  /** Passes on `text` but for its last `keep` characters, in which a separator may have begun. */
  async function* advance(keep: number): AsyncGenerator<UploadEvent> {
    let position = 0;
    for (const mark of isMbox ? text.matchAll(MARKS) : []) {
      if (mark.index >= text.length - keep) break;
      yield* (message as PendingMessage).add(text.slice(position, mark.index + 1));
      position = mark.index + mark[0].length;
      const separatorLine = mark[1] ?? mark[2];
      if (separatorLine === undefined) continue;
      yield* (message as PendingMessage).end();
      message = new PendingMessage(separatorLine);
    }
    const end = Math.max(position, text.length - keep);
    yield* (message as PendingMessage).add(text.slice(position, end));
    text = text.slice(end);
  }

  for await (const chunk of uploadText(upload)) {
    text += chunk;
    if (!message) {
      const separatorLine = MBOX_START.exec(text)?.[0] ?? "";
      isMbox = separatorLine !== "";
      text = text.slice(separatorLine.length);
      if (!MAIL_FIELD.test(text) || !(isMbox || /^[!-9;-~]+ ?:/.test(text))) break;
      message = new PendingMessage(separatorLine);
    }
    yield* advance(LOOKAHEAD);
  }
  if (!message) throw new NotMailError("The file is neither a message (.eml) nor an mbox");
  if (isMbox) text = text.replace(/\n\r?\n$/, "\n");
  yield* advance(0);
  yield* message.end();
}
