// What comes out is parsed again as a browser would, and judged without the sanitizer's own lists.
import assert from "node:assert/strict";
import { tokenize, tokenTypes } from "css-tree";
import fc from "fast-check";
import { parse } from "parse5";
import { htmlToText, renderPlainText, sanitizeHtml } from "#safe-html";
import { hostileMail } from "../browser/hostile-mail.ts";
import { damaged, textOf } from "./inputs.ts";

const ACTIVE_ELEMENTS =
  /^(?:script|iframe|frame|frameset|object|embed|form|input|button|textarea|select|link|meta|base|svg|math|video|audio|source|noscript|template)$/;
const ACTIVE_ATTRIBUTES = /^(?:on|src|background|poster|action|formaction|ping|data|xlink)/;
const SAMPLES = [
  ...Object.values(hostileMail("http://remote.example")).flatMap(({ html }) => html.split("\n")),
  '<body bgcolor=red background=//a style="margin:0"><blockquote type=cite><a href="https://a/">a</a></blockquote>',
  "<style>@media (max-width:9px){a[b='c']>d{color:rgb(0,0,9);background:url( 'http://a' ) red;font:1px 'a'}}</style>",
];
const TOKENS = [
  ...[
    ..."<>\"'\\/(){}[];:=& \n\0@",
    "/*",
    "*/",
    "<!--",
    "-->",
    "<![CDATA[",
    "url(",
    "\\75",
    "&lt;",
    "&quot;",
    "javascript:",
  ],
  ...["style", "svg", "math", "table", "select", "noscript", "template", "a", "xmp"].flatMap((name) => [
    `<${name}>`,
    `</${name}>`,
  ]),
];

function checkCss(css) {
  tokenize(css, (type, start, end) => {
    const text = css.slice(start, end);
    assert(type !== tokenTypes.Url && type !== tokenTypes.BadUrl && type !== tokenTypes.BadString, css);
    if (type === tokenTypes.Function) assert.doesNotMatch(text, /url|image|src|expression|\\/i);
    if (type === tokenTypes.AtKeyword) assert.match(text, /^@(?:media|supports)$/);
  });
}

function* elementsIn(node) {
  for (const child of node.childNodes ?? []) {
    if (child.tagName) yield child;
    yield* elementsIn(child);
  }
}

function checkInert(html) {
  for (const { tagName, attrs, childNodes } of elementsIn(parse(`<!doctype html><body>${html}`))) {
    assert.doesNotMatch(tagName, ACTIVE_ELEMENTS);
    if (tagName === "style") checkCss(childNodes[0].value);
    for (const { name, value } of attrs) {
      assert.doesNotMatch(name, ACTIVE_ATTRIBUTES);
      if (name === "style") checkCss(value);
      if (name === "href") assert.match(value, /^(?:#|(?:https?|ftp|mailto|tel):)/i);
    }
  }
}

export const htmlTargets = {
  HTML: fc.property(damaged(SAMPLES, TOKENS).map(textOf), (html) => {
    checkInert(sanitizeHtml(html, { resolveCid: () => undefined, remoteImages: false }).html);
    htmlToText(html);
  }),
  "plain text": fc.property(
    damaged(["a\n> b http://a.example/b?c\n>> ada@example.org www.example.org"], TOKENS),
    (text) => {
      const html = renderPlainText(textOf(text));
      checkInert(html);
      for (const { tagName } of elementsIn(parse(html)))
        assert.match(tagName, /^(?:html|head|body|a|blockquote|details|summary)$/);
    },
  ),
};
