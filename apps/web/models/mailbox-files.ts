// Whole folders in and out, as streams: one chunk of one message is in memory at a time.
import { randomUUID } from "node:crypto";
import { mboxEntry, splitUpload } from "#mbox";
import { type Caller, type MessageRef, ProtocolError } from "#protocol";
import { discardStaged, partBytes } from "./transfer.ts";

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

export async function* exportMbox(mail: Caller, messages: MessageRef[]): AsyncGenerator<Buffer> {
  for (const ref of messages) {
    const message = await mail.call("read", ref).catch((error: unknown) => {
      // It has left the folder since the export began. Any other failure breaks the download off, visibly.
      if (error instanceof ProtocolError && error.kind === "no_such_message") return undefined;
      throw error;
    });
    if (!message) continue;
    yield* mboxEntry({
      sender: message.head.from[0]?.address ?? "",
      received: new Date(message.date_received),
      flags: message.flags,
      content: partBytes(mail, { ...ref, path: "" }),
    });
  }
}
