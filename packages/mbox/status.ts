import { parseDate } from "#mail-date";

export interface MessageStatus {
  /** Maildir letters, in order. */
  flags: string;
  /** Undefined if neither the mbox nor the message says. */
  received?: Date;
}

const X_STATUS = { A: "R", F: "F", T: "D", D: "T" };
const MOZILLA_BITS = { S: 0x1, R: 0x2, F: 0x4, T: 0x8, P: 0x1000 };

/** Reads what mutt, Dovecot, Thunderbird and Gmail's export note in a header. */
export async function statusOf(header: string, separatorLine: string): Promise<MessageStatus> {
  const { simpleParser } = await import("mailparser"); // 175 ms and 18 MB that only an import needs
  const { headers, headerLines } = await simpleParser(Buffer.from(`${header}\n\n`, "latin1"));
  const field = (name: string): string => String([headers.get(name) ?? ""].flat()[0]);
  const flags = new Set<string>();
  if (field("status").includes("R")) flags.add("S");
  for (const [letter, flag] of Object.entries(X_STATUS)) if (field("x-status").includes(letter)) flags.add(flag);
  // Our own export puts Status first, and that is newer than what an earlier program left in the message.
  if (headerLines[0]?.key !== "status") {
    const bits = Number.parseInt(field("x-mozilla-status"), 16);
    for (const [flag, bit] of Object.entries(MOZILLA_BITS)) if (bits & bit) flags.add(flag);
    const labels = field("x-gmail-labels").split(",");
    if (labels[0] && !labels.includes("Unread")) flags.add("S");
    if (labels.includes("Starred")) flags.add("F");
  }
  // mailparser's own `date` is the current time when it cannot read the field.
  const dateLine = headerLines.find(({ key }) => key === "date")?.line.slice("date:".length) ?? "";
  const received =
    parseDate(separatorLine.replace(/^From +(?:"[^"]*")?\S*/, "")) ??
    parseDate(/;([^;]*)$/.exec(field("received"))?.[1] ?? "") ??
    parseDate(dateLine);
  return { flags: [...flags].sort().join(""), received };
}

export function statusLines(flags: string): string {
  const letters = Object.entries(X_STATUS).filter(([, flag]) => flags.includes(flag));
  return `Status: ${flags.includes("S") ? "RO" : "O"}\nX-Status: ${letters.map(([letter]) => letter).join("")}\n`;
}
