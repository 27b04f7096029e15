// Builders for the MIME messages that page tests need.
import { mail } from "./maildir.ts";

/** 40 by 30 pixels. */
export const PICTURE = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAACgAAAAeAQMAAABkE86eAAAAA1BMVEUiqncGOh+oAAAADElEQVQI12NgGHoAAAC0AAFecZC/AAAAAElFTkSuQmCC",
  "base64",
);

export function textPart(type, text) {
  return `Content-Type: ${type}; charset=utf-8\n\n${text}`;
}

export function filePart(name, type, content, headers = "Content-Disposition: attachment") {
  const encoded = Buffer.from(content).toString("base64").replace(/.{76}/g, "$&\n");
  const named = `Content-Type: ${type}; name*=UTF-8''${encodeURIComponent(name)}`;
  return `${named}\nContent-Transfer-Encoding: base64\n${headers}\n\n${encoded}`;
}

let boundaries = 0;

export function multipart(subtype, parts) {
  const boundary = `boundary-${++boundaries}-`;
  const body = parts.map((part) => `--${boundary}\n${part}\n`).join("");
  return `Content-Type: multipart/${subtype}; boundary="${boundary}"\n\n${body}--${boundary}--`;
}

/** A whole message around one of the parts above. */
export function mimeMail(headers, part) {
  return `${mail({ ...headers, "MIME-Version": "1.0" }).split("\n\n")[0]}\n${part}\n`;
}

/** The nth of January 2024, at noon. */
export function day(n) {
  return new Date(Date.UTC(2024, 0, n, 12));
}

/** Delivers a message that was written and received on `day(n)`. `part` replaces the plain body. */
export function deliverOn(maildir, n, { directory, flags, part, ...headers }) {
  const dated = { Date: day(n).toUTCString(), ...headers };
  return maildir.deliver(part ? mimeMail(dated, part) : mail(dated), { directory, flags, received: day(n) });
}

/** The sorted subjects of a folder on disk, each followed by its flags. */
export function onDisk(maildir, directory = "") {
  const describe = ({ text, flags }) => `${/^Subject: (.*)$/m.exec(text)?.[1]} ${flags}`.trim();
  return maildir.messages(directory).map(describe).sort();
}
