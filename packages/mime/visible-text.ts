import { Tokenizer } from "htmlparser2";

/** The tokenizer gives their content as one text, markup and all. */
const UNSEEN = new Set(["iframe", "noembed", "noframes", "script", "style", "title"]);
/** These may stand in the middle of a word. Unknown elements do too, but far less often than they separate two. */
const WITHIN_LINE = new Set("a abbr b big code em font i mark s small span strike strong sub sup tt u wbr".split(" "));

export interface VisibleText {
  text: string;
  /** Without what stands in block quotes. */
  unquoted: string;
}

const ignore = (): void => {};

/** The words of an HTML document, a line for each block. It builds no tree, so nesting costs nothing. */
export function visibleText(html: string): VisibleText {
  let text = "";
  let unquoted = "";
  let isSeen = true;
  let quoteDepth = 0;
  let isLineOpen = false;
  const add = (piece: string): void => {
    if (!isSeen) return;
    text += piece;
    if (quoteDepth === 0) unquoted += piece;
    isLineOpen = piece !== "\n";
  };
  const passTag = (start: number, end: number, step: 1 | -1): void => {
    const name = html.slice(start, end).toLowerCase();
    if (WITHIN_LINE.has(name)) return;
    if (isLineOpen) add("\n");
    isSeen = step < 0 || !UNSEEN.has(name);
    if (name === "blockquote") quoteDepth = Math.max(0, quoteDepth + step);
  };
  const tokenizer = new Tokenizer(
    {},
    {
      ontext: (start, end) => add(html.slice(start, end).replace(/\s{2,}|[\n\t]/g, " ")),
      ontextentity: (codePoint) => add(String.fromCodePoint(codePoint)),
      onopentagname: (start, end) => passTag(start, end, 1),
      onclosetag: (start, end) => passTag(start, end, -1),
      onattribdata: ignore,
      onattribend: ignore,
      onattribentity: ignore,
      onattribname: ignore,
      oncdata: ignore,
      oncomment: ignore,
      ondeclaration: ignore,
      onend: ignore,
      onopentagend: ignore,
      onprocessinginstruction: ignore,
      onselfclosingtag: ignore,
    },
  );
  tokenizer.write(html);
  tokenizer.end();
  return { text, unquoted };
}
