import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { formatAddressList, parseAddressList, parseMailto, singleLine } from "./index.ts";

const read = (text) => {
  const { addresses, invalid } = parseAddressList(text);
  return [...addresses.map((each) => `${each.display_name}|${each.address}`), ...invalid.map((each) => `!${each}`)];
};

describe("parseAddressList", () => {
  it.each([
    ["", []],
    [" ,; \n", []],
    ["a@x.org, b@x.org;c@x.org\r\nd@x.org\te@x.org，f@x.org,", [..."abcdef"].map((name) => `|${name}@x.org`)],
    ['"Moss, Ada" <ada@x.org>, Bo <bo@x.org>', ["Moss, Ada|ada@x.org", "Bo|bo@x.org"]],
    ['"Ada \\"A; M\\" Moss" <ada@x.org>', ['Ada "A; M" Moss|ada@x.org']],
    ["“Moss, Ada” <ada@x.org>", ["Moss, Ada|ada@x.org"]],
    ["Ada Moss <ada@x.org> Bo Lind <bo@x.org>", ["Ada Moss|ada@x.org", "Bo Lind|bo@x.org"]],
    ["a@x.org <b@x.org>", ["|a@x.org", "|b@x.org"]],
    ["Moss, Ada <a@x.org>; Lind, Bo <b@x.org>", ["Moss, Ada|a@x.org", "Lind, Bo|b@x.org"]],
    ["Moss, Ada <ada.moss@x.org>", ["Moss, Ada|ada.moss@x.org"]],
    ["Bo, Ada Moss <ada@x.org>", ["Ada Moss|ada@x.org", "!Bo"]],
    ["'Ada Moss' <ada@x.org>; 'bo@x.org'", ["Ada Moss|ada@x.org", "|bo@x.org"]],
    ["ada@x.org <ada@x.org>", ["ada@x.org|ada@x.org"]],
    ["ada@x.org (Ada, home), Bo (work) <bo@x.org>", ["Ada, home|ada@x.org", "Bo (work)|bo@x.org"]],
    ["Ada Moss\tada@x.org\nBo\tbo@x.org", ["Ada Moss|ada@x.org", "Bo|bo@x.org"]],
    ["Ada Moss [mailto:ada@x.org], mailto:bo@x.org", ["Ada Moss|ada@x.org", "|bo@x.org"]],
    ["Team: a@x.org, b@x.org;", ["|a@x.org", "|b@x.org"]],
    ["Pat O'Neil <pat.o'neil+x@X.ORG>", ["Pat O'Neil|pat.o'neil+x@x.org"]],
    [
      "Jörg <joerg@bücher.example>, 用户@例子.广告",
      ["Jörg|joerg@xn--bcher-kva.example", "|用户@xn--fsqu00a.xn--4rr70v"],
    ],
    ['"ada moss"@x.org, "bo@x.org"', ['|"ada moss"@x.org', "|bo@x.org"]],
    ["\u202aada@x.org\u202c\u00a0root@localhost.", ["|ada@x.org", "|root@localhost"]],
    ["a@x.org\nBcc: b@x.org", ["|a@x.org", "|b@x.org"]],
  ])("reads %j", (text, expected) => expect(read(text)).toEqual(expected));

  it.each([
    "ada",
    "Ada Moss",
    "ada@",
    "@x.org",
    "a@@x.org",
    "a..b@x.org",
    "a@x..org",
    "a@-x.org",
    "a@x.org/path",
    "a@1.2.3.4",
    "ada moss@x.org",
    "Ada <>",
    "|program@x.org",
    `${"a".repeat(65)}@x.org`,
  ])("names %j as invalid", (text) => expect(read(`b@x.org, ${text}`)).toEqual(["|b@x.org", `!${text}`]));

  it("reads back any name that it formatted", () => {
    const name = fc.string({ unit: fc.constantFrom(...` "'\\,;:<>()@.“”äa李\n`) }).map(singleLine);
    const people = fc.array(name.map((display_name) => ({ display_name, address: "a@xn--bcher-kva.example" })));
    const spaced = (list) => list.map((each) => ({ ...each, display_name: each.display_name.replace(/ +/g, " ") }));
    fc.assert(
      fc.property(people, (list) => {
        expect(spaced(parseAddressList(formatAddressList(list)).addresses)).toEqual(spaced(list));
      }),
      { seed: 6, numRuns: 500 },
    );
  });
});

it("reads a mailto URL", () => {
  const url = "MAILTO:a+b@x.org?To=c@x.org&cc=d@x.org&subject=Gr%C3%BC%C3%9Fe%20=?&body=1%0D%0A100%&attach=/file";
  expect(parseMailto(`${url}&In-Reply-To=%3Cid@x.org%3E`)).toEqual({
    to: "a+b@x.org, c@x.org",
    cc: "d@x.org",
    bcc: "",
    subject: "Grüße =?",
    body: "1\n100%",
    inReplyTo: "id@x.org",
  });
});
