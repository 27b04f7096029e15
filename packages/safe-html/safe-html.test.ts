import { describe, expect, test } from "vitest";
import { Allowance, htmlToText, renderPlainText, sanitizeHtml } from "./index.ts";

const options = { resolveCid: (id) => (id === "a b@x" ? "/raw/1?path=2" : undefined), remoteImages: false };
const clean = (html, more) => sanitizeHtml(html, { ...options, ...more });
const LINK = 'target="_blank" rel="noopener noreferrer"';

describe("sanitizeHtml", () => {
  test.each([
    ['<p onclick="x()">a<script>x()</script></p>', "<p>a</p>"],
    ['<a href=" java\tscript:x()">a</a><a href="/logout">b</a>', "<a>a</a><a>b</a>"],
    ['<a href="www.example.org" target=_top>a</a>', `<a href="http://www.example.org/" ${LINK}>a</a>`],
    ['<base href="https://example.org/n/"><a href=1>a</a>', `<a href="https://example.org/n/1" ${LINK}>a</a>`],
    ["<form action=x><input name=p><button>Go</button></form>", "<div><span>Go</span></div>"],
    ["<svg><script>x()</script></svg><o:p>a</o:p>", "a"],
    ["a<noframes><p>b</p></noframes><iframe><p>c</p></iframe>", "a"],
    ['<p style="position:fixed;height:100vh;margin:0 auto">', '<p style="margin:0 auto"></p>'],
    ['<p style="height:110cqh;min-height:110v\\68 !important">', "<p></p>"],
    ['<p style="background:u\\72l(//x.example);width:expression(x())">', "<p></p>"],
    ["<p style='background:image-set(\"//x.example\" 1x)'>", "<p></p>"],
    ['<style>p{font-family:"\\3c/style>"}</style>', '<style>p{font-family:"\\3c /style>"}</style>'],
    [
      "<style><!-- @import 'x'; @media (max-width:600px){td>p{width:100%!important}} --></style>",
      "<style>@media (max-width:600px){td>p{width:100%!important}}</style>",
    ],
    [
      '<body bgcolor=EEEEEE style="margin:0;height:100%" dir=rtl>a',
      '<style>body{background-color:#EEEEEE}:root>body{margin:0}</style><div dir="rtl">a</div>',
    ],
    ['<img name=body src="cid:a%20b@x"><p class="jw-quote">', '<img src="/raw/1?path=2"><p class="x-jw-quote"></p>'],
  ])("%s", (html, expected) => expect(clean(html).html).toBe(expected));

  test("blocks and counts remote images until they are asked for", () => {
    const html = `<img src="//x.example/1"><table background="http://x.example/2"></table><p style="background:red url('http://x.example/3')">`;
    expect(clean(html).blockedRemote).toBe(3);
    expect(clean(html).html).not.toContain("x.example");
    expect(clean(html).html).toContain("background:red none");
    expect(clean(html, { remoteImages: true }).html.match(/x\.example/g)).toHaveLength(3);
  });

  test("a small document cannot grow into a large one", () => {
    const open = Array.from({ length: 100 }, (_, index) => `<b id=${index}>`).join("");
    const { html, tooLarge } = clean(`<p>${open}${"<p>a".repeat(200)}`);
    expect([tooLarge, html.length < 20_000]).toEqual([true, true]);
  });

  test("each copy of a misnested element counts towards the limit on attributes", () => {
    const copies = (count) => `<p><b unknown="${"a".repeat(100_000)}">${"<p>a".repeat(count)}`;
    expect([75, 85].map((count) => clean(copies(count)).tooLarge)).toEqual([false, true]);
    expect(htmlToText(copies(1000)).match(/a/g).length).toBeLessThan(85);
  });

  test("names the embedded images that it uses", () => {
    expect(clean('<img src="cid:a%20b@x"><img src="cid:gone">').usedCids).toEqual(["a b@x"]);
  });

  test("leaves out black on white, unless the message has other colours too", () => {
    const plain = '<style>a:link{color:blue}</style><p style="color:rgb(0, 0, 0);background:white">a</p>';
    expect(clean(plain)).toMatchObject({ simple: true, html: "<p>a</p>" });
    const designed = clean(`${plain}<font color=red>b</font>`);
    expect(designed.simple).toBe(false);
    expect(designed.html).toContain("color:rgb(0, 0, 0);background:white");
  });

  test.each([
    ["Gmail", '<div class="gmail_quote"><div>Ada wrote:</div><blockquote class="gmail_quote">Old</blockquote></div>'],
    ["Apple Mail and Thunderbird", '<blockquote type="cite">Old</blockquote>'],
    ["Outlook on the web", '<div id="appendonsend"></div><hr><div id="divRplyFwdMsg">From: Ada</div><div>Old</div>'],
    ["Outlook", '<div><div style="border:none;border-top:solid #E1E1E1 1.0pt">From: Ada</div></div><p>Old</p>'],
  ])("folds the quote of %s", (_, quote) => {
    expect(clean(`<p>New</p>${quote}`).html).toMatch(/^<p>New<\/p><details class="jw-quote">.*Old.*<\/details>$/);
    expect(clean(`<p>New</p>${quote}`, { foldQuotes: false }).html).not.toContain("<details");
    expect(clean(quote).html).not.toContain("<details");
  });

  test.each([
    ["an interleaved answer", 'Hi<blockquote type="cite">When?</blockquote>On Tuesday, after lunch.'],
    ["Gmail's forward", 'See this<div class="gmail_quote"><div>Forwarded message</div><div>Old</div></div>'],
    ["Apple Mail's forward", 'See this<blockquote type="cite"><div>Begin forwarded message:</div>Old</blockquote>'],
  ])("leaves open %s", (_, html) => expect(clean(html).html).not.toContain("<details"));
});

describe("renderPlainText", () => {
  test.each([
    ["<b>&", "&lt;b&gt;&amp;"],
    ["a\n> b\n> > c\nd\n", "a<blockquote>b<blockquote>c</blockquote></blockquote>d"],
    ["\n \n  a\n\n", "  a"],
    [" \n", ""],
    [">From here", "&gt;From here"],
    [
      "(see <https://example.org/a_(b)?c&d>).",
      `(see &lt;<a href="https://example.org/a_(b)?c&amp;d" ${LINK}>https://example.org/a_(b)?c&amp;d</a>&gt;).`,
    ],
    [
      "ada@example.org, setup.py file:///etc",
      `<a href="mailto:ada@example.org" ${LINK}>ada@example.org</a>, setup.py file:///etc`,
    ],
  ])("%j", (text, expected) => expect(renderPlainText(text)).toBe(expected));

  test("folds a long quote, unless nothing else is there", () => {
    const quote = "> old\n".repeat(9);
    expect(renderPlainText(`new\n${quote}`)).toMatch(/^new<details class="quote">.*<\/blockquote><\/details>$/s);
    expect(renderPlainText(quote)).not.toContain("<details");
  });
});

test.each([
  ["<title>t</title><p>a\n  b</p><p>c<br>d</p>", "a b\n\nc\nd"],
  ["<div>a</div><div><br></div><div>b</div>", "a\n\nb"],
  ["a<blockquote><p>b</p><p>c</p><blockquote>d</blockquote></blockquote>", "a\n\n> b\n>\n> c\n>\n>> d"],
  ["<ol start=3><li>a<ul><li>b</ul><li>c</ol>", "3. a\n  - b\n4. c"],
  [
    '<a href="https://example.org/">site</a> <a href="https://example.org/">example.org</a>',
    "site <https://example.org/> example.org",
  ],
  ["<table><tr><td>a<td>b<tr><td>c</table><pre>x\n  y</pre>", "a b\nc\n\nx\n  y"],
])("htmlToText %j", (html, expected) => expect(htmlToText(html)).toBe(expected));

describe("parts that share an allowance", () => {
  const leaving = (left) => Object.assign(new Allowance(), left);
  const html = '<div><p style="margin:0">one two</p></div>';

  test.each([{ elements: 7 }, { attributeLength: 20 }, { words: 3 }, { parserSteps: 10 }, { outputLength: 55 }])(
    "use up %j together",
    (left) => {
      const allowance = leaving(left);
      expect([1, 2].map(() => clean(html, { allowance }).tooLarge)).toEqual([false, true]);
    },
  );

  test("use up the room for CSS together", () => {
    const allowance = leaving({ cssLength: 12 });
    expect([1, 2].map(() => clean(html, { allowance }).html.includes("margin"))).toEqual([true, false]);
  });

  test("use it up as text too", () => {
    const allowance = leaving({ words: 3 });
    expect([1, 2].map(() => htmlToText(html, allowance))).toEqual(["one two", "one"]);
  });

  test("keep all their plain text, without links and quotes", () => {
    const allowance = leaving({ lines: 2, linkCost: 1 });
    const [first, second] = [1, 2].map(() => renderPlainText("a\n> www.example.org", { allowance }));
    expect(first).toContain("<blockquote><a ");
    expect(second).toBe("a\n&gt; www.example.org");
  });
});
