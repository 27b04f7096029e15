// Works on css-tree's tokens rather than its tree: its parser spends time on the whole source for each error that it
// recovers from. The output is written anew from allowed tokens, always balanced, and never holds a "<".
import { tokenTypes as T, tokenize } from "css-tree/tokenizer";
import { string as cssString, url as cssUrl } from "css-tree/utils";
import * as allowed from "./allow-lists.ts";
import type { Colours } from "./colours.ts";
import type { Urls } from "./urls.ts";

export interface CssContext {
  urls: Urls;
  colours: Colours;
  /** How many more characters of CSS the document may have. */
  cssLeft: number;
}

interface Token {
  type: number;
  text: string;
}

/** What stands before a ";" or a block, and that block's content. */
interface Statement {
  prelude: Token[];
  block?: Token[];
}

const MAX_GROUP_DEPTH = 3;
const CLOSERS = new Map<number, number>([
  [T.Function, T.RightParenthesis],
  [T.LeftParenthesis, T.RightParenthesis],
  [T.LeftSquareBracket, T.RightSquareBracket],
  [T.LeftCurlyBracket, T.RightCurlyBracket],
]);
const NEVER = new Set<number>([
  T.AtKeyword,
  T.BadString,
  T.BadUrl,
  T.Url,
  T.Semicolon,
  T.LeftCurlyBracket,
  T.RightCurlyBracket,
]);
/** The frame takes its height from its content, so content that takes its height from the frame would grow for ever. */
const VIEWPORT_HEIGHT = /\d(?:[sld]?v|cq)(?:h|b|min|max)$|\\/i;
/** Word's boilerplate, and the default colours of links. */
const LINK_SELECTOR = /^(?:a:link|a:visited|span\.msohyperlink|span\.emailstyle)/i;

function tokensOf(css: string, context: CssContext): Token[] {
  const source = css.slice(0, context.cssLeft);
  context.cssLeft -= source.length;
  const tokens: Token[] = [];
  tokenize(source, (type, start, end) => {
    const isBlank = type === T.WhiteSpace || type === T.Comment || type === T.CDO || type === T.CDC;
    if (!isBlank) tokens.push({ type, text: source.slice(start, end) });
    else if (tokens.at(-1)?.type !== T.WhiteSpace) tokens.push({ type: T.WhiteSpace, text: " " });
  });
  return tokens;
}

/** Follows brackets, and says whether all are closed after this token. */
function track(expected: number[], { type }: Token): boolean {
  const closer = CLOSERS.get(type);
  if (closer !== undefined) expected.push(closer);
  else if (type === expected.at(-1)) expected.pop();
  return expected.length === 0;
}

function* statementsIn(tokens: Token[]): Generator<Statement> {
  const expected: number[] = [];
  let current: Statement = { prelude: [] };
  for (const token of tokens) {
    const wasOutside = expected.length === 0;
    const isOutside = track(expected, token);
    if (isOutside && (current.block || token.type === T.Semicolon)) {
      yield current;
      current = { prelude: [] };
    } else if (wasOutside && token.type === T.LeftCurlyBracket) current.block = [];
    else if (current.block) current.block.push(token);
    else if (token.type !== T.WhiteSpace || current.prelude.length > 0) current.prelude.push(token);
  }
  yield current;
}

function quoted(text: string): string {
  return cssString.encode(text).replaceAll("<", "\\3c ");
}

export function imageValue(url: string | undefined): string {
  return url === undefined ? "none" : `url(${quoted(url)})`;
}

/** The tokens as text, or undefined if one of them is not allowed. Images are allowed if `urls` is given. */
function write(tokens: Token[], functions: ReadonlySet<string>, urls?: Urls): string | undefined {
  const expected: number[] = [];
  let css = "";
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index] as Token;
    const name = token.type === T.Function ? token.text.slice(0, -1).toLowerCase() : undefined;
    if (urls && token.type === T.Url) css += `${imageValue(urls.image(cssUrl.decode(token.text)))} `;
    else if (urls && name === "url") {
      const [argument, closer] = tokens.slice(index + 1, index + 5).filter(({ type }) => type !== T.WhiteSpace);
      if (argument?.type !== T.String || closer?.type !== T.RightParenthesis) return undefined;
      css += `${imageValue(urls.image(cssString.decode(argument.text)))} `;
      index = tokens.indexOf(closer, index);
    } else if (token.type === T.String) css += quoted(cssString.decode(token.text));
    else {
      const closes = token.type === T.RightParenthesis || token.type === T.RightSquareBracket;
      if (NEVER.has(token.type) || (closes && token.type !== expected.at(-1))) return undefined;
      if (name !== undefined && !functions.has(name)) return undefined;
      // A backslash at the end would escape what is written next.
      if (/<|\\\s?$/.test(token.text) || (token.type === T.Dimension && VIEWPORT_HEIGHT.test(token.text)))
        return undefined;
      track(expected, token);
      css += token.text;
    }
  }
  return expected.length === 0 ? css.trim() : undefined;
}

function isAllowedProperty(property: string): boolean {
  const name = property.replace(/^-(?:webkit|moz|ms)-/, "");
  if (!/^[\w-]+$/.test(name) || allowed.FORBIDDEN_CSS_PROPERTIES.has(name)) return false;
  return name.startsWith("--") || allowed.CSS_PROPERTY_FAMILIES.has(name.split("-", 1)[0] as string);
}

function declarations(tokens: Token[], { urls, colours }: CssContext, selector = ""): string[] {
  const kept: string[] = [];
  for (const { prelude, block } of statementsIn(tokens)) {
    const colon = prelude[1]?.type === T.WhiteSpace ? 2 : 1;
    if (block || prelude[0]?.type !== T.Ident || prelude[colon]?.type !== T.Colon) continue;
    const property = prelude[0].text.startsWith("--") ? prelude[0].text : prelude[0].text.toLowerCase();
    if (!isAllowedProperty(property)) continue;
    const images = allowed.CSS_IMAGE_PROPERTIES.has(property) ? urls : undefined;
    const value = write(prelude.slice(colon + 1), allowed.CSS_FUNCTIONS, images);
    if (!value) continue;
    const isText = property === "color" || property.endsWith("text-fill-color");
    if (isText && !colours.keeps(LINK_SELECTOR.test(selector) ? "link" : "text", value)) continue;
    if (/^background(?:-color|-image)?$/.test(property) && !colours.keeps("background", value)) continue;
    kept.push(`${property}:${value}`);
  }
  return kept;
}

function rules(tokens: Token[], context: CssContext, depth: number): string {
  let css = "";
  for (const { prelude, block } of statementsIn(tokens)) {
    if (!block) continue;
    if (prelude[0]?.type !== T.AtKeyword) {
      const selector = write(prelude, allowed.SELECTOR_FUNCTIONS);
      const body = selector ? declarations(block, context, selector) : [];
      if (body.length > 0) css += `${selector}{${body.join(";")}}`;
      continue;
    }
    const keyword = prelude[0].text.toLowerCase();
    const condition = write(prelude.slice(1), allowed.CSS_FUNCTIONS);
    if ((keyword !== "@media" && keyword !== "@supports") || condition === undefined) continue;
    // A designed message is shown on white in either theme, where its light-on-dark rules would be unreadable.
    if (depth >= MAX_GROUP_DEPTH || /prefers-color-scheme ?: ?dark/i.test(condition)) continue;
    const body = rules(block, context, depth + 1);
    if (body) css += `${keyword} ${condition}{${body}}`;
  }
  return css;
}

/** The allowed declarations of a style attribute, each as `property:value`. */
export function sanitizeDeclarations(css: string, context: CssContext): string[] {
  return declarations(tokensOf(css, context), context);
}

export function sanitizeStyleSheet(css: string, context: CssContext): string {
  return rules(tokensOf(css, context), context, 0);
}
