import { text as readText } from "node:stream/consumers";
import { describe, expect, it } from "vitest";
import { formatAddressList, parseAddressList } from "#addresses";
import * as outgoing from "./index.ts";

const people = (text = "") => parseAddressList(text).addresses;

function head({ from = "ada@x.org", reply_to, to = "me@x.org", cc, ...rest } = {}) {
  const lists = { from: people(from), reply_to: people(reply_to), to: people(to), cc: people(cc), bcc: [] };
  return { ...lists, list_post: [], delivered_to: [], references: [], in_reply_to: "", message_id: "m", ...rest };
}

describe("a reply", () => {
  const list = { to: "list@x.org", list_post: ["https://x.org/post", "mailto:list@x.org?subject=hi"] };

  it.each([
    ["reply", {}, "ada@x.org", ""],
    ["reply", { reply_to: "desk@x.org", cc: "bo@x.org" }, "desk@x.org", ""],
    ["reply", { from: "me@x.org", to: "bo@x.org" }, "bo@x.org", ""],
    ["reply", { from: "me@x.org" }, "me@x.org", ""],
    ["reply", { from: "me@x.org", reply_to: "visitor@x.org" }, "visitor@x.org", ""],
    ["reply_all", { to: "ME@x.org, bo@x.org", cc: "info@x.org, Ada@x.org, bo@x.org" }, "ada@x.org", "bo@x.org"],
    ["reply_all", { reply_to: "desk@x.org", cc: "bo@x.org" }, "desk@x.org", "bo@x.org"],
    ["reply_all", { from: "me@x.org", to: "bo@x.org", cc: "cy@x.org" }, "bo@x.org", "cy@x.org"],
    ["reply_all", { ...list, reply_to: "list@x.org" }, "list@x.org", "ada@x.org"],
    ["reply_list", { ...list, cc: "bo@x.org" }, "list@x.org", ""],
    ["reply_list", {}, "ada@x.org", ""],
  ])("%s to %j goes to %j and %j", (kind, fields, to, cc) => {
    const recipients = outgoing.replyRecipients(head(fields), kind, ["me@x.org", "info@x.org"]);
    expect([recipients.to, recipients.cc].map(formatAddressList)).toEqual([to, cc]);
  });

  it("has one prefix", () => {
    const subjects = ["Plan", "RE: Aw: Re[2]: Plan", "Fwd: Plan", "Result: good"];
    expect(subjects.map(outgoing.replySubject)).toEqual(["Re: Plan", "Re: Plan", "Re: Fwd: Plan", "Re: Result: good"]);
    expect(outgoing.forwardSubject("FW: Re: Plan")).toBe("Fwd: Re: Plan");
  });

  it("continues the references", () => {
    expect(outgoing.referencesAfter(head({ in_reply_to: "a" }))).toEqual(["a", "m"]);
    const long = outgoing.referencesAfter(head({ references: Array.from({ length: 50 }, (_, n) => `r${n}`) }));
    expect([long.length, long[0], ...long.slice(-2)]).toEqual([20, "r0", "r49", "m"]);
  });

  it("comes from the identity that was written to", () => {
    const identities = [{ address: "me@x.org" }, { address: "info@x.org" }];
    const chosen = (fields) => outgoing.identityFor(head(fields), identities)?.address;
    expect(chosen({ to: "bo@x.org", cc: "INFO@x.org", delivered_to: ["me@x.org"] })).toBe("info@x.org");
    expect(chosen({ to: "list@x.org", delivered_to: ["info+lists@x.org"] })).toBe("info@x.org");
    expect(chosen({ from: "info@x.org", to: "bo@x.org" })).toBe("info@x.org");
    expect(chosen({ to: "bo@x.org" })).toBeUndefined();
  });

  it("quotes one level deeper, wraps paragraphs and drops the signature", () => {
    const url = `https://x.org/${"a".repeat(90)}`;
    expect(outgoing.quote(`Hi\n\n> > old\n  code\n${"word ".repeat(20)}\n${url}\n\n-- \nAda\n`).split("\n")).toEqual([
      "> Hi",
      ">",
      ">>> old",
      ">   code",
      `> ${"word ".repeat(15).trim()}`,
      `> ${"word ".repeat(5).trim()}`,
      `> ${url}`,
    ]);
  });
});

describe("senderPolicy", () => {
  const sending = { domain: "x.org", allow_from: [], aliases: {} };
  const allowed = (policy, addresses) => addresses.filter(policy.allows);

  it("allows only one's own address by default", () => {
    const tried = ["Ada@X.org", "bo@x.org", "ada+a@x.org", "ada@x.org.example", "ada@x.org\nBcc: b@x.org"];
    expect(allowed(outgoing.senderPolicy(sending, "ada"), tried)).toEqual(["Ada@X.org"]);
  });

  it("allows what the admin grants to all and to one", () => {
    const granted = { ...sending, allow_from: ["%n+*@%d"], aliases: { "Ada@x.org": ["*@bücher.example"] } };
    const tried = ["ada+a@x.org", "bo+a@x.org", "ada+a@xyorg", "shop@xn--bcher-kva.example"];
    expect(allowed(outgoing.senderPolicy(granted, "ada@x.org"), tried)).toEqual([tried[0], tried[3]]);
    expect(allowed(outgoing.senderPolicy(granted, "*@x.org"), tried)).toEqual([]);
  });
});

it("lets no line break in any field become a header", async () => {
  const evil = "a\r\nX-Evil: 1\n\nbody";
  const person = { display_name: evil, address: "a@x.org" };
  const copy = await outgoing.ownCopy({
    ...{ from: person, to: [person], cc: [person], bcc: [person], replyTo: [person] },
    ...{ subject: evil, text: "", html: "", messageId: "m@x.org", inReplyTo: evil, references: [evil] },
    date: new Date(),
    parts: [{ filename: evil, contentType: `text/plain${evil}`, read: () => [Buffer.from("x")] }],
  });
  const text = await readText(copy);
  expect(text).not.toMatch(/^X-Evil|^body|\r/m);
  expect(text).toMatch(/^Bcc: .*<a@x.org>$/m);
});
