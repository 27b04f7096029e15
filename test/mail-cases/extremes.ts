// Input at and past each limit, and shapes that make a careless parser slow or large.
import { base64Part, multipart, richTextWinmail, signedData, uuencode, winmail } from "./samples.ts";

const MIB = 1024 * 1024;
const fill = (unit, length) => unit.repeat(Math.floor(length / unit.length));
const nest = (levels, inner, wrap) =>
  Array.from({ length: levels }).reduce((text, _, level) => wrap(text, level), inner);
const nested = (levels, inner) => nest(levels, inner, (text, level) => multipart("mixed", [text], `b${level}.`));
const encoded = (levels) => nest(levels, "\ntext", (text) => base64Part("message/rfc822", text));
const attributes = (count) => Array.from({ length: count }, (_, index) => `a${index}`).join(" ");
const field = (name, unit) => () => `${name}: ${fill(unit, MIB - 1000)}\n\ntext`;

/** A name, what builds the message, and the limits that reading it reports. */
export const MESSAGES = [
  ["a header at the limit", () => `${fill("X: y\n", MIB - 100)}\ntext`, []],
  ["a header past the limit", () => `${fill("X: y\n", 20 * MIB)}\ntext`, ["header_size"]],
  ["many large headers", () => multipart("digest", Array(20).fill(`\n${field("To", "a@b,")()}`)), ["header_size"]],
  ["nesting at the limit", () => nested(50, "\ntext"), []],
  ["nesting past the limit", () => nested(51, "\ntext"), ["depth"]],
  ["messages within messages", () => fill("Content-Type: message/rfc822\n\n", 5 * MIB), ["depth"]],
  ["encoded messages at the limit", () => encoded(4), []],
  ["encoded messages past the limit", () => encoded(5), ["depth"]],
  ["parts at the limit", () => multipart("mixed", Array(5000).fill("\ntext")), []],
  ["parts past the limit", () => multipart("mixed", Array(1_000_000).fill("\nx")), ["part_count"]],
  ["lines that are nearly boundaries", () => multipart("mixed", [`\n${fill("--bx\n", 20 * MIB)}`]), ["part_count"]],
  ["text at the limit", () => `\n${fill("some words here\n", 5 * MIB)}`, []],
  ["text past the limit, in one line", () => `\n${fill("\x01\xe9", 30 * MIB)}`, ["text_size"]],
  ["a large attached text file", () => `Content-Disposition: attachment\n\n${fill("a,b\n", 20 * MIB)}`, []],
  ["empty flowed lines", () => `Content-Type: text/plain; format=flowed\n\n${fill("\n", 5 * MIB)}`, ["text_size"]],
  ["enriched brackets", () => `Content-Type: text/enriched\n\n${fill("<<\n\n", 5 * MIB)}`, ["text_size"]],
  ["unclosed HTML", () => `Content-Type: text/html\n\n${fill("<meta <div>&a", 5 * MIB)}`, []],
  ["lines that nearly begin a file", () => `\n${fill("begin 644 a\n", 4 * MIB)}`, []],
  ["many uuencoded files", () => `\n${fill(uuencode("a", Buffer.alloc(1)), 4 * MIB)}`, []],
  [
    "uuencoded lines that claim too much",
    () => `Content-Type: a/b\nContent-Transfer-Encoding: uuencode\n\n${fill("_\n", 4 * MIB)}`,
    [],
  ],
  [
    "many files in winmail.dat",
    () => base64Part("application/ms-tnef", winmail(Array(9000).fill(Buffer.of(1)))),
    ["part_count"],
  ],
  [
    "many long RTF bodies",
    () => multipart("mixed", Array(20).fill(base64Part("application/ms-tnef", richTextWinmail(fill("{\\'e9}", MIB))))),
    ["text_size"],
  ],
  [
    "S/MIME in small pieces",
    () => base64Part("application/pkcs7-mime", signedData(base64Part("a/b", Buffer.alloc(5 * MIB)))),
    [],
  ],
  ["unclosed encoded words", field("Subject", "=?a?q?b?"), []],
  ["encoded words in changing character sets", field("Subject", "=?big5?q?=A4?==?gbk?q?=A4?="), []],
  ["unclosed comments", field("From", "(a"), []],
  ["groups within groups", field("To", "a:"), []],
  ["an address of blanks", field("To", "a "), []],
  ["unclosed message ids", field("In-Reply-To", "from <"), []],
  ["many 8-bit fields", () => `${fill("To: \xa4\xa5\xa6\xa7\n", MIB - 100)}\ntext`, []],
  [
    "parameters without end",
    () => multipart("mixed", Array(100).fill(`Content-Type: a/b${fill(' a="\\', 16_000)}\n\n`)),
    [],
  ],
  ["calendar fields without a value", () => `Content-Type: text/calendar\n\n${fill("SUMMARY\r", 2 * MIB)}`, []],
];

/** A name, what builds the HTML, and whether it is too large. */
export const HTML = [
  ["a long table", () => `<table>${fill("<tr><td style='color:red'>a<td>b", 1_000_000)}`, false],
  ["a large embedded image", () => `<img src="data:image/png;base64,${fill("A", 3_900_000)}">`, false],
  ["text past the limit", () => fill("a&b ", 5 * MIB), true],
  ["many elements", () => fill("<br>", MIB), true],
  ["nesting at the limit", () => fill("<b>", 3 * 990), false],
  ["nesting past the limit", () => fill("<div>", MIB), true],
  ["stray end tags, deep down", () => fill("<span>", 5000) + fill("</x>", 3_000_000), true],
  ["words, deep down", () => `<b>${fill("<span>", 5000)}${fill("a ", 3_000_000)}`, true],
  ["many attributes", () => `<p ${attributes(300_000)}>`, false],
  ["copies of many attributes", () => `<p><b ${attributes(300_000)}>${fill("<p>a", 160_000)}`, true],
  ["copies of a long class", () => `<p><b class="${fill("M", 3 * MIB)}">${fill("<p>a", 160_000)}`, true],
  [
    "a long MathML attribute",
    () => `<math><annotation-xml encoding="${fill("A", 3 * MIB)}">${fill("<a></a>", 600_000)}`,
    false,
  ],
  ["many comments", () => fill(" <!>", 3_900_000), true],
  ["copies of a large element", () => `<p><b title="${fill("a", MIB)}">${fill("<p>a", 100_000)}`, true],
  ["copies of a long link", () => `<base href="http://a/${fill("a", 1900)}/">${fill("<img src=a>", 1_000_000)}`, true],
  ["misplaced table content", () => `<table>${fill("<i></i>a", 700_000)}`, false],
  ["CSS brackets", () => `<style>${fill("a{(", 3_900_000)}`, false],
  ["many CSS errors", () => fill(`<style>p{${fill("a;:", 900_000)}}</style>`, 3_900_000), false],
  ["many CSS images", () => `<p style='background:${fill('url("a") ', 900_000)}'>`, false],
  ["blanks in a style and a link", () => `<a style="color:a${fill(" ", MIB)}b" href="${fill(" ", MIB)}a">`, false],
  ["lines in deep quotes", () => `${fill("<blockquote>", 6000)}<pre>${fill("a\n", 3_000_000)}`, true],
];

export const PLAIN_TEXTS = [
  "> a\n",
  ">",
  "> a\nb\n",
  "a@",
  "www.a.",
  "http://a.b/( ",
  `${fill("a.", 1200)}@ `,
  "<",
].map((unit) => () => fill(unit, 5 * MIB));
