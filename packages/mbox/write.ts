import { LOOKAHEAD } from "./split.ts";
import { statusLines } from "./status.ts";
import { binaryChunks } from "./upload-text.ts";

export interface MboxEntry {
  /** The envelope sender, or the first From address. */
  sender: string;
  received: Date;
  /** Maildir letters. If given, they are written as Status and X-Status, which `splitUpload` takes off again. */
  flags?: string;
  content: AsyncIterable<Uint8Array>;
}

const NEEDS_ESCAPE = /\n(?=>{0,1000}From )/g;

/** `Tue Mar  5 08:30:00 2024`, in UTC. */
function ctime(date: Date): string {
  const [weekday, day, month, year, time] = date.toUTCString().replace(",", "").split(" ");
  return `${weekday} ${month} ${day?.replace(/^0/, " ")} ${time} ${year}`;
}

/** One message of an mboxrd file, in constant memory. A file is its entries, one after another. */
export async function* mboxEntry({ sender, received, flags, content }: MboxEntry): AsyncGenerator<Buffer> {
  const envelope = /^[!-~]{1,254}$/.test(sender) ? sender : "MAILER-DAEMON";
  let text = `From ${envelope} ${ctime(received)}\n${flags === undefined ? "" : statusLines(flags)}`;
  let isFirst = true;
  for await (const chunk of binaryChunks(content, LOOKAHEAD)) {
    // Some delivery agents leave a separator line of their own at the top of a Maildir's file.
    text = text + (isFirst ? chunk.replace(/^From (?![ \t]*:)[^\n]*\n/, "") : chunk);
    isFirst = false;
    // A line that may yet turn out to need an escape waits for its rest.
    const lastLine = text.lastIndexOf("\n");
    const end = lastLine >= 0 && text.length - lastLine < LOOKAHEAD ? lastLine : text.length - 1;
    yield Buffer.from(text.slice(0, end).replace(NEEDS_ESCAPE, "\n>"), "latin1");
    text = text.slice(end);
  }
  yield Buffer.from(`${text.replace(NEEDS_ESCAPE, "\n>")}${text.endsWith("\n") ? "" : "\n"}\n`, "latin1");
}
