import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Highlighter, parseSearch, tokensOf, wantedWords } from "./index.ts";

const folders = [
  { name: "", role: null },
  { name: "Work/Entwürfe", role: null },
  { name: "Old mail", role: null },
  { name: "Papierkorb", role: "trash" },
];
const context = { now: Date.UTC(2024, 2, 31, 12), timeZone: "UTC", folders };

function written(condition) {
  const { kind, of, field, tokens, isPrefix, time, ...rest } = condition;
  if (kind === "words") return `${field ? `${field}:` : ""}${tokens.join("_")}${isPrefix ? "*" : ""}`;
  if (of) return `${kind}(${[of].flat().map(written).join(" ")})`;
  return [kind, ...(time ? [new Date(time).toISOString().slice(0, 16)] : Object.values(rest))].join("=");
}
const parsed = (text, overrides) => parseSearch(text, { ...context, ...overrides });

describe("the language", () => {
  test.each([
    ["Invoice", "invoice*"],
    ["to", "to"],
    ["to*", "to*"],
    ['"exact words"', "exact_words"],
    ["„exact words“", "exact_words"],
    ['"left open', "left_open"],
    ["a b OR c", "all(a any(b c))"],
    ["(a b) OR -c", "any(all(a b) not(c))"],
    ["a or b", "all(a or b)"],
    ["a AND NOT b", "all(a not(b))"],
    ["OR a OR", "a"],
    ["((a) b", "all(a b)"],
    ["a) b", "all(a b)"],
    ["e-mail", "e_mail*"],
    ["FROM:ada@example.org", "from:ada_example_org*"],
    ["from: ada", "from:ada*"],
    ['subject:(a OR "b c") -cc:d', "all(any(subject:a subject:b_c) not(cc:d))"],
    ["Re: https://x.org", "all(re https_x_org*)"],
    ["has:attachment is:UNREAD is:read is:flagged", "all(attachment unread not(unread) flag=F)"],
    ["after:2024/1/5 before:29.2.2024", "all(since=2024-01-05T00:00 before=2024-02-29T00:00)"],
    ["after:2023", "since=2023-01-01T00:00"],
    ["older_than:1m newer_than:2w", "all(before=2024-02-29T12:00 since=2024-03-17T12:00)"],
    ["larger:1,5MB smaller:10k larger:7", "all(larger=1572864 smaller=10240 larger=7)"],
    ['in:INBOX in:entwurfe in:"old mail"', "all(folder= folder=Work/Entwürfe folder=Old mail)"],
    ["in:trash OR in:anywhere", "any(folder=Papierkorb anywhere)"],
  ])("%s", (text, expected) => {
    const { condition, hints } = parsed(text);
    expect([written(condition), hints]).toEqual([expected, []]);
  });

  test.each([
    ["a before:2023-02-30", "a", "bad_date"],
    ["a older_than:soon", "a", "bad_age"],
    ["a larger:1,000", "a", "bad_size"],
    ["a is:constructor", "a", "bad_value"],
    ["a from:", "a", "missing_value"],
    ["a ???", "a", "no_words"],
    ["a in:nowhere", "all(a any())", "no_such_folder"],
    ["before:yesterday", "any()", "bad_date"],
    ["()", "any()", "no_words"],
    ["(".repeat(30), "any()", "too_complex"],
    ["a ".repeat(201), "any()", "too_complex"],
  ])("%s gets a hint", (text, expected, problem) => {
    const { condition, hints } = parsed(text);
    expect([written(condition), hints.map((hint) => hint.problem)]).toEqual([expected, [problem]]);
  });

  test.each([
    ["Europe/Berlin", "2024-03-31", "2024-03-30T23:00"],
    ["Europe/Berlin", "2024-04-01", "2024-03-31T22:00"],
    ["America/Santiago", "2024-09-08", "2024-09-08T04:00"],
    ["No/Where", "2024-04-01", "2024-04-01T00:00"],
  ])("in %s, %s starts at %s UTC", (timeZone, day, start) => {
    expect(written(parsed(`after:${day}`, { timeZone }).condition)).toBe(`since=${start}`);
  });

  test("only an in: that is asked for says where to look", () => {
    expect(["in:trash", "-in:trash", "trash"].map((text) => parsed(text).places.length)).toEqual([1, 0, 0]);
  });
});

test.each([
  ["Café CRÈME cafe\u0301", "cafe creme cafe"],
  ["Straße ŁÓDŹ İstanbul ΟΔΌΣ", "strasse lodz istanbul οδοσ"],
  ["Ｆｕｌｌ ﬁn Brand™ Sil\u00adbe", "full fin brand silbe"],
  ["it’s—so", "it s so"],
  ["iPhone用ｶﾞイド", "iphone 用 ガ イ ド"],
  ["회의를 ไทย", "회 의 를 ไ ท ย"],
  ["مُحَمَّد हिन्दी", "محمد हिन्दी"],
])("%s is folded to %s", (text, tokens) => {
  expect(tokensOf(text).join(" ")).toBe(tokens);
});

describe("marks", () => {
  const highlighter = (search) => new Highlighter(wantedWords(parsed(search).condition), "body");

  test.each([
    ["cafe", "Ein CAFÉ, zwei Cafe\u0301s, Decafe", ["CAFÉ", "Cafe\u0301s"]],
    ["strasse nr", "Große Straße Nr. 1", ["Straße", "Nr"]],
    ['"red fox" -dog subject:the', "the red\n fox, red foxes, dog", ["red\n fox"]],
    ["東京", "😀明日は東京へ", ["東京"]],
  ])("%s in %s", (search, text, expected) => {
    const marks = highlighter(search).marks(text);
    expect(marks.map(([start, end]) => text.slice(start, end))).toEqual(expected);
  });

  test("a snippet is one line that starts shortly before the match", () => {
    const { text, marks } = highlighter("needle").snippet(`${"hay stack\n".repeat(99)}Needle ${"more ".repeat(99)}`);
    expect(text).toMatch(/^…stack hay stack hay stack Needle more .{100,130}$/);
    expect(marks).toEqual([[27, 33]]);
  });

  test("lie within the text, in order, for any text", () => {
    const property = fc.property(fc.string({ unit: "grapheme", minLength: 1 }), (text) => {
      const positions = highlighter(`x ${text}`).marks(text).flat();
      expect([0, ...positions, text.length]).toEqual([0, ...positions, text.length].sort((a, b) => a - b));
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
