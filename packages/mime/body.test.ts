import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { leaves } from "../../test/mail-cases/leaves.ts";
import {
  base64Part,
  COMPRESSED_RTF,
  multipart,
  richTextWinmail,
  signedData,
  uuencode,
  winmail,
} from "../../test/mail-cases/samples.ts";
import { temporaryFolder } from "../../test/support/maildir.ts";
import { lacks } from "../../test/support/needs.ts";
import { bufferSource, MailFile, summarize } from "./index.ts";

const sourceOf = (binary) => bufferSource(Buffer.from(binary, "latin1"));
const open = (binary) => new MailFile(sourceOf(binary), new Date(0));
const summaryOf = (binary) => summarize(sourceOf(binary), new Date(0));
const noise = (length) => createHash("shake256", { outputLength: length }).update("seed").digest();

/** Each leaf as its path, and its file name or else its text. */
async function outline(binary) {
  return leaves(await open(binary).read()).map(({ path, mime, text }) => `${path} ${mime.filename || text}`);
}

async function bytesAt(binary, path) {
  const { content } = await open(binary).part(path);
  return content.read(0, content.size);
}

test.each([
  ["no header", "Just text.\n", "Just text.\n"],
  ["no empty line after the header", "Subject: a\nJust text.\n\nMore.", "Just text.\n\nMore."],
  ["a multipart without boundaries", "Content-Type: multipart/mixed; boundary=x\n\nText", "Text"],
  [
    "a wrong boundary",
    "Content-Type: multipart/mixed; boundary=x\n\n--y\nContent-Type: text/plain\n\nText\n--y--",
    "Text",
  ],
  ["a missing semicolon", "Content-Type: text/plain charset=ISO_8859-2\n\n\xb3", "ł"],
  ["a footer after base64", `${base64Part("text/plain", "Text")}\n\n_______\nThe list`, "Text"],
  ["base64 padded on every line", "Content-Transfer-Encoding: BASE64\n\nYQ==\nYg==", "ab"],
  ["sloppy quoted-printable", "Content-Transfer-Encoding: quoted-printable\n\na=3db= \r\nc = d=", "a=bc = d"],
  ["UTF-8 with a Latin-1 footer", "Content-Type: text/plain; charset=utf-8\n\nGr\xc3\xbc\xc3\x9fe \xa9", "Grüße ©"],
  ["lines that end in CR or in CR CR LF", "\na\r\rb\r\r\nc", "a\n\nb\nc"],
  ["UTF-16", base64Part("text/plain", Buffer.from("\ufeffé", "utf16le")), "é"],
  ["UTF-7 in HTML, which stays", "Content-Type: text/html; charset=utf-7\n\n+ADw-b+AD4-", "+ADw-b+AD4-"],
  [
    "flowed quotes",
    "Content-Type: text/plain; format=Flowed\n\n>> a \n>> b \n> c\n From \n-- \nd",
    ">> a b \n> c\nFrom \n-- \nd",
  ],
  [
    "text/enriched",
    "Content-Type: text/enriched\n\n<color><param>red</param><bold>a\nb</bold>\n\n<<c",
    "<b>a b</b><br>&lt;c",
  ],
  ["prose that looks uuencoded", "\nbegin 644 days ago\nand\nend", "begin 644 days ago\nand\nend"],
])("reads %s", async (_, binary, text) => expect(await outline(binary)).toEqual([`1 ${text}`]));

test("numbers parts as IMAP does", async () => {
  const attached = (message) => `Content-Type: message/rfc822\n\nSubject: inner\n${message}`;
  const mail = multipart("mixed", [
    "\na",
    attached("\nb"),
    attached(multipart("mixed", ["\nc", "\nd"], "bb")),
    base64Part("message/rfc822", "\ne"),
  ]);
  expect(await outline(mail)).toEqual(["1 a", "2.1 b", "3.1 c", "3.2 d", "4.1 e"]);
  expect(`${await bytesAt(mail, "2")}`).toBe("Subject: inner\n\nb");
  for (const path of ["0", "5", "1.1", "01", "1.", "length"]) expect(await open(mail).part(path)).toBeUndefined();
});

test("shows uuencoded files in plain text as parts", async () => {
  const mail = `Subject: a\n\nBefore\n${uuencode("a.png", noise(100))}\n${uuencode("b", noise(3))}After`;
  expect(await outline(mail)).toEqual(["1.1 Before\n", "1.2 a.png", "1.3 b", "1.4 After"]);
  expect(await bytesAt(mail, "1.2")).toEqual(noise(100));
});

test("shows the files in winmail.dat, and its text if there is no other", async () => {
  const part = base64Part(
    "application/ms-tnef; name=winmail.dat",
    winmail({ "Übersicht.pdf": noise(200_000), b: noise(1) }, "<p>Hi"),
  );
  const mail = multipart("mixed", ["\nHi there", part]);
  expect(await outline(mail)).toEqual(["1 Hi there", "2.1 Übersicht.pdf", "2.2 b"]);
  expect((await bytesAt(mail, "2.1")).equals(noise(200_000))).toBe(true);
  expect(await outline(part)).toEqual(["1.1 <p>Hi", "1.2 Übersicht.pdf", "1.3 b"]);
});

test("an attached message's winmail.dat gives its text, whatever text the outer message has", async () => {
  const attached = `Content-Type: message/rfc822\n\n${base64Part("application/ms-tnef", winmail({}, "<p>Inner"))}`;
  expect(await outline(multipart("mixed", ["\nOuter", attached]))).toEqual(["1 Outer", "2.1.1 <p>Inner"]);
});

test.each([
  ["compression", COMPRESSED_RTF[0], "hello world"],
  ["an overlapping run", COMPRESSED_RTF[1], "WXYZ".repeat(5)],
  ["escapes", "{\\rtf1{\\info{\\title no}}a\\tab \\{b\\}\\\\\r\n\\par\\b c\\b0 \\rquote s}", "a\t{b}\\\nc’s"],
  ["Unicode", "{\\rtf1\\u8364?{\\uc2\\u26085\\'93\\'fa}\\u-10179?\\u-8704?!}", "€日😀!"],
  [
    "the code pages of the document and of a font",
    "{\\rtf1\\ansicpg1251{\\fonttbl{\\f0 Arial;}{\\f1\\fcharset128 Mincho;}}\\'c4\\'e0 {\\f1\\'93\\'fa\\'96\\{}\\'ff}",
    "Да 日本я",
  ],
  ["HTML inside", "{\\rtf1\\fromhtml1{\\*\\htmltag64 <p>}a{\\*\\htmltag72 </p>}\\htmlrtf\\par\\htmlrtf0 b}", "a\nb"],
])("reads an RTF body in winmail.dat with %s", async (_, rtf, text) => {
  const part = base64Part("application/ms-tnef", richTextWinmail(rtf));
  expect(await outline(multipart("mixed", ["\n", part]))).toEqual(["1 ", `2.1 ${text}`]);
  expect(summaryOf(part).text).toBe(text);
});

test("reads a compressed RTF body that is longer than the window", async () => {
  // After eight letters, each run of 17 repeats what lies eight bytes back.
  const runs = Array.from({ length: 800 }, (_, index) => (((207 + 17 * index) % 4096) << 4) | 0xf);
  const bytes = runs.flatMap((run, index) => [...(index % 8 === 0 ? [0xff] : []), run >> 8, run & 0xff]);
  const rtf = Buffer.concat([COMPRESSED_RTF[0].subarray(0, 16), Buffer.from("\0abcdefgh"), Buffer.from(bytes)]);
  expect(await outline(base64Part("application/ms-tnef", richTextWinmail(rtf)))).toEqual([
    `1.1 ${"abcdefgh".repeat(1701)}`,
  ]);
});

describe.skipIf(lacks({ packages: { openssl: "openssl" } }))("S/MIME as OpenSSL writes it", () => {
  test.each([
    ["-sign -signer me.pem -nodetach", true],
    ["-sign -signer me.pem -nodetach -stream", true],
    ["-sign -signer me.pem", true],
    ["-encrypt -recip me.pem", false],
  ])("cms %s", async (options, isReadable) => {
    const folder = temporaryFolder();
    const openssl = (args, input) =>
      execFileSync("openssl", args.split(" "), { cwd: folder.path, input, stdio: "pipe" });
    try {
      openssl("req -x509 -newkey rsa:2048 -nodes -subj /CN=me -keyout me.pem -out me.pem");
      const text = `${"Signed words.\n".repeat(1000)}The end.`;
      const mail = openssl(`cms ${options}`, multipart("mixed", [`\n${text}`])).toString("latin1");
      expect((await outline(mail))[0].split(/ (.*)/s)[1]).toBe(isReadable ? text : "smime.p7m");
      expect(summaryOf(mail).hasAttachment).toBe(!isReadable);
    } finally {
      folder.remove();
    }
  });
});

const ENCODERS = {
  base64: (bytes) => [base64Part("a/b", bytes), "1"],
  "quoted-printable": (bytes) => [
    `Content-Type: a/b\nContent-Transfer-Encoding: quoted-printable\n\n${bytes.toString("hex").replace(/../g, "=$&").replace(/.{75}/g, "$&=\r\n")}`,
    "1",
  ],
  uuencode: (bytes) => [
    `Content-Type: a/b\nContent-Transfer-Encoding: uuencode\n\n${uuencode("a", bytes).replaceAll("`", " ").replace(/ +$/gm, "")}`,
    "1",
  ],
  "winmail.dat in an encoded message": (bytes) => [
    base64Part("message/rfc822", base64Part("application/ms-tnef", winmail({ a: bytes }))),
    "1.1.1",
  ],
  "opaque S/MIME": (bytes) => [base64Part("application/pkcs7-mime", signedData(base64Part("a/b", bytes))), "1.1"],
};

test.each(Object.keys(ENCODERS))("any range of %s gives the exact bytes", async (name) => {
  const ranges = fc.array(fc.tuple(fc.nat(300_000), fc.nat(300_000)), { minLength: 1, maxLength: 5 });
  const property = fc.asyncProperty(fc.integer({ min: 1, max: 300_000 }), ranges, async (length, wanted) => {
    const bytes = noise(length);
    const [part, path] = ENCODERS[name](bytes);
    const { content } = await open(multipart("mixed", [part])).part(path);
    expect(content.size).toBe(length);
    for (const [start, count] of [...wanted, [0, length]]) {
      expect(
        content.read(start, start + count, Buffer.alloc(100_000)).equals(bytes.subarray(start, start + count)),
      ).toBe(true);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

test("finds a boundary wherever it lies in the search window", async () => {
  for (let length = 131_055; length < 131_075; length++) {
    const sizes = leaves(await open(multipart("mixed", [`\n${"x".repeat(length)}`, "\ny"])).read()).map(
      ({ size }) => size,
    );
    expect(sizes).toEqual([length, 1]);
  }
});

describe("the summary", () => {
  test("has the visible words of HTML, and what only the plain text says", () => {
    const html =
      "Content-Type: text/html\n\n<title>no</title><style>no{}</style><td>caf&eacute;<td>o<b>pen</b><!-- no -->";
    const { text, preview, hasAttachment } = summaryOf(multipart("alternative", ["\nopen\nextra", html]));
    expect([text.split(/\s+/), preview, hasAttachment]).toEqual([["café", "open", "extra"], "café open", false]);
  });

  test.each([
    ["\nOn Monday, Ada wrote:\n> Old\n\nNew words\n-- \nSam", "New words"],
    ["\nNew\n\nOn 5 March 2024 at 10:00, Ada Moss\n<ada@example.org> wrote:\n> Old", "New"],
    ["\nNew\n-----Original Message-----\nOld", "New"],
    ["Content-Type: text/html\n\nNew&zwnj;&nbsp;&zwnj;&nbsp;<blockquote>Old</blockquote>too", "New too"],
    ['Content-Type: text/html\n\n<IFRAME src=a><script src="b"></script></IFRAME>News', "News"],
    ["Content-Type: text/html\n\n<noframes><p>a</noframes><noembed><p>b</noembed><noscript><p>News</noscript>", "News"],
  ])("previews %j", (binary, preview) => expect(summaryOf(binary).preview).toBe(preview));

  test("counts files as attachments, but not embedded images", () => {
    const image = `Content-ID: <i>\n${base64Part("image/png; name=a.png", "x")}`;
    expect(summaryOf(multipart("mixed", ["\na", image]))).toMatchObject({
      hasAttachment: true,
      attachmentNames: ["a.png"],
    });
    expect(summaryOf(multipart("related", ["\na", image])).hasAttachment).toBe(false);
  });
});
