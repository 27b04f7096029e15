// Whole folders in and out, as streams: one chunk of one message is in memory at a time.
import { randomUUID } from "node:crypto";
import { Readable } from "node:stream";
import { type MboxEntry, mboxEntry, splitUpload } from "#mbox";
import { type Caller, type MessageRef, ProtocolError } from "#protocol";
import { discardStaged, partBytes } from "./transfer.ts";
import type { Translate } from "./translator.ts";

/** Imports an mbox or a single message, and yields each message once it is safely stored. */
export async function* importMail(
  mail: Caller,
  folder: string,
  upload: AsyncIterable<Buffer>,
): AsyncGenerator<MessageRef> {
  let stage_id = randomUUID();
  let offset = 0;
  try {
    for await (const event of splitUpload(upload)) {
      if (event.kind === "data") {
        await mail.call("stage", { stage_id, offset, data: event.bytes.toString("base64") });
        offset += event.bytes.length;
      } else if (offset > 0) {
        const date_received = event.received?.toISOString();
        const stored = await mail.call("append", { stage_id, to: { folder }, flags: event.flags, date_received });
        [stage_id, offset] = [randomUUID(), 0];
        yield stored;
      }
    }
  } finally {
    if (offset > 0) await discardStaged(mail, stage_id);
  }
}

/** Undefined for a message that has left the folder. One that may not be read gets a stand-in that says so. */
async function entryOf(mail: Caller, ref: MessageRef, t: Translate): Promise<MboxEntry | undefined> {
  try {
    const { head, date_received, flags } = await mail.call("read", ref);
    const content = partBytes(mail, { ...ref, path: "" });
    return { sender: head.from[0]?.address ?? "", received: new Date(date_received), flags, content };
  } catch (error) {
    const kind = error instanceof ProtocolError && error.kind;
    if (kind === "no_such_message") return undefined;
    // Any other failure breaks the download off, visibly.
    if (kind !== "forbidden") throw error;
    const text = `Subject: ${ref.mid}\nContent-Type: text/plain; charset=utf-8\n\n${t("import.unreadable")}\n`;
    return { sender: "", received: new Date(), content: Readable.from([Buffer.from(text)]) };
  }
}

export async function* exportMbox(mail: Caller, messages: MessageRef[], t: Translate): AsyncGenerator<Buffer> {
  for (const ref of messages) {
    const entry = await entryOf(mail, ref, t);
    if (entry) yield* mboxEntry(entry);
  }
}
