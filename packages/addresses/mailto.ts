import { unescape as percentDecode } from "node:querystring";

export interface Mailto {
  to: string;
  cc: string;
  bcc: string;
  subject: string;
  body: string;
  inReplyTo: string;
}

/** RFC 6068. A `+` is a plus sign here, and fields such as `from` and `attach` are ignored as unsafe. */
export function parseMailto(url: string): Mailto {
  const [target = "", ...query] = url
    .trim()
    .replace(/^mailto:\/{0,2}/i, "")
    .split("?");
  const pairs = query
    .join("?")
    .split("&")
    .map((pair) => {
      const [name = "", ...value] = pair.split("=");
      return { name: name.toLowerCase(), value: percentDecode(value.join("=")) };
    });
  const all = (wanted: string): string[] => pairs.filter(({ name }) => name === wanted).map(({ value }) => value);
  const list = (values: string[]): string => values.filter(Boolean).join(", ");
  return {
    to: list([percentDecode(target), ...all("to")]),
    cc: list(all("cc")),
    bcc: list(all("bcc")),
    subject: all("subject")[0] ?? "",
    body: all("body").join("\n").replace(/\r\n?/g, "\n"),
    inReplyTo: (all("in-reply-to")[0] ?? "").replace(/[<>\s]/g, ""),
  };
}
