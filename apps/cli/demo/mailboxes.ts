import { mkdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import addressparser from "nodemailer/lib/addressparser";
import MailComposer from "nodemailer/lib/mail-composer";
import { bulkMail } from "./bulk-mail.ts";
import { personalMail } from "./personal-mail.ts";
import { ALEX, DEMO_DOMAIN, MIRA, SAM, type Sample, type Thread, UNREAD } from "./sample.ts";
import { workMail } from "./work-mail.ts";

export const AUTHSERV_ID = `mx.${DEMO_DOMAIN}`;
const USERS = [ALEX, SAM, MIRA];
const SPECIAL_FOLDERS = ["", "Sent", "Drafts", "Archive", "Junk", "Trash"];

function parseMailbox(mailbox: string): { name: string; address: string } {
  const [{ name = "", address = "" } = {}] = addressparser(mailbox, { flatten: true });
  return { name, address };
}

export const DEMO_LOGINS: string[] = USERS.map((user) => parseMailbox(user).address);

function dateOf({ ageMinutes }: Sample): Date {
  return new Date(Date.now() - ageMinutes * 60_000);
}

function verdict({ from, isForged }: Sample): string {
  const domain = parseMailbox(from).address.split("@")[1];
  const [result, dkim] = isForged ? ["fail", "none"] : ["pass", `pass header.d=${domain}`];
  return `${AUTHSERV_ID}; spf=${result} smtp.mailfrom=${domain}; dkim=${dkim}; dmarc=${result} header.from=${domain}`;
}

function textWithQuote([sample, ...earlier]: Thread): string {
  const [previous] = earlier;
  if (!previous) return sample?.text ?? "";
  const quote = textWithQuote(earlier).replace(/^(>?)/gm, (mark) => (mark ? ">>" : "> "));
  const day = dateOf(previous).toLocaleDateString("en-GB", { dateStyle: "long" });
  return `${sample?.text}\n\nOn ${day}, ${parseMailbox(previous.from).name} wrote:\n${quote}`;
}

function compose(sample: Sample, earlier: Thread, threadNumber: number): Promise<Buffer> {
  const idAt = (position: number): string => `<${threadNumber}.${position}@${AUTHSERV_ID}>`;
  const references = earlier.map((_, position) => idAt(position));
  const { from, to = ALEX, cc, html, files, invitation } = sample;
  const composer = new MailComposer({
    from,
    to,
    cc,
    html,
    references,
    subject: sample.subject ?? `Re: ${earlier[0]?.subject}`,
    text: sample.text && `${textWithQuote([sample, ...earlier.toReversed()])}\n`,
    date: dateOf(sample),
    messageId: idAt(earlier.length),
    inReplyTo: references.at(-1),
    attachments: files,
    icalEvent: invitation ? { method: "REQUEST", content: invitation } : undefined,
    headers: { ...(from === ALEX ? {} : { "Authentication-Results": verdict(sample) }), ...sample.headers },
    newline: "unix",
  });
  return composer.compile().build();
}

function makeFolder(maildir: string, folder: string): string {
  // Modified UTF-7 (RFC 3501, 5.1.3) for the one letter that needs it here.
  const path = folder === "" ? maildir : join(maildir, `.${folder.replaceAll("/", ".").replaceAll("ü", "&APw-")}`);
  for (const part of ["cur", "new", "tmp"]) mkdirSync(join(path, part), { recursive: true, mode: 0o700 });
  return path;
}

/** Alex has all the sample mail, sorted; the others have what they sent and got. */
function placeFor(user: string, sample: Sample): { folder: string; flags: string } | undefined {
  const folder = sample.from === user ? "Sent" : "";
  if (user === ALEX) return { folder: sample.folder ?? folder, flags: sample.flags ?? "S" };
  const isInvolved = [sample.from, sample.to, sample.cc].includes(user) && sample.folder !== "Drafts";
  return isInvolved ? { folder, flags: sample.flags === UNREAD && folder === "" ? UNREAD : "S" } : undefined;
}

function writeDocuments(maildir: string, user: string): void {
  const contacts = USERS.filter((other) => other !== user).map((other, id) => {
    const { name, address } = parseMailbox(other);
    return { id: `c${id}`, name, addresses: [address], phones: [], organization: "Atlas Studio", note: "" };
  });
  const identities = [{ id: "own", ...parseMailbox(user), signature: "" }];
  mkdirSync(join(maildir, "jwebmail"), { mode: 0o700 });
  for (const [name, items] of Object.entries({ contacts, identities })) {
    writeFileSync(join(maildir, "jwebmail", `${name}.json`), JSON.stringify({ version: 1, [name]: items }));
  }
}

/** Makes a Maildir in `root` for each demo user, named by the login. */
export async function writeMailboxes(root: string): Promise<void> {
  const maildirOf = (user: string): string => join(root, parseMailbox(user).address);
  for (const user of USERS) {
    for (const folder of SPECIAL_FOLDERS) makeFolder(maildirOf(user), folder);
    writeDocuments(maildirOf(user), user);
  }
  for (const [threadNumber, thread] of [...workMail, ...personalMail, ...bulkMail].entries()) {
    for (const [position, sample] of thread.entries()) {
      const content = await compose(sample, thread.slice(0, position), threadNumber);
      const received = dateOf(sample);
      const name = `${Math.floor(received.getTime() / 1000)}.M${threadNumber}Q${position}.demo,S=${content.length}`;
      for (const user of USERS) {
        const place = placeFor(user, sample);
        if (!place) continue;
        const path = join(makeFolder(maildirOf(user), place.folder), "cur", `${name}:2,${place.flags}`);
        writeFileSync(path, content);
        utimesSync(path, received, received);
      }
    }
  }
}
