import {
  type DefaultTreeAdapterMap,
  type DefaultTreeAdapterTypes,
  defaultTreeAdapter,
  Parser,
  type Token,
} from "parse5";
import {
  allowanceFor,
  MAX_ATTRIBUTE_LENGTH,
  MAX_DEPTH,
  MAX_HTML_LENGTH,
  MAX_PARSER_STEPS,
  MAX_WORDS,
} from "./limits.ts";

export type Element = DefaultTreeAdapterTypes.Element;
export type Node = DefaultTreeAdapterTypes.ChildNode;

export interface ParsedDocument {
  nodes: Node[];
  /** If so, `nodes` hold the beginning. */
  tooLarge: boolean;
}

class PastLimit extends Error {}

class BoundedParser extends Parser<DefaultTreeAdapterMap> {
  #steps = 0;
  #words = 0;

  #charge(): void {
    this.#steps += this.openElements.stackTop;
    if (this.#steps > MAX_PARSER_STEPS || this.openElements.stackTop > MAX_DEPTH) throw new PastLimit();
  }

  override onStartTag(token: Token.TagToken): void {
    this.#charge();
    // The parser would search this MathML element's attributes again after each of its children.
    if (token.tagName === "annotation-xml") token.attrs = [];
    super.onStartTag(token);
  }

  override onCharacter(token: Token.CharacterToken): void {
    if (++this.#words > MAX_WORDS) throw new PastLimit();
    super.onCharacter(token);
  }

  override onComment(token: Token.CommentToken): void {
    if (++this.#words > MAX_WORDS) throw new PastLimit();
    super.onComment(token);
  }

  override onEndTag(token: Token.TagToken): void {
    this.#charge();
    super.onEndTag(token);
  }
}

/** Parses as a browser without scripts does. */
export function parseDocument(html: string): ParsedDocument {
  let elementsLeft = allowanceFor(html).elements;
  let attributeLength = MAX_ATTRIBUTE_LENGTH;
  const treeAdapter: typeof defaultTreeAdapter = {
    ...defaultTreeAdapter,
    createElement(name, namespace, attributes) {
      for (const each of attributes) attributeLength -= each.name.length + each.value.length;
      if (--elementsLeft < 0 || attributeLength < 0) throw new PastLimit();
      return defaultTreeAdapter.createElement(name, namespace, attributes);
    },
  };
  const parser = new BoundedParser({ scriptingEnabled: false, treeAdapter });
  try {
    parser.tokenizer.write(html.slice(0, MAX_HTML_LENGTH), true);
  } catch (error) {
    if (!(error instanceof PastLimit)) throw error;
    return { nodes: parser.document.childNodes, tooLarge: true };
  }
  return { nodes: parser.document.childNodes, tooLarge: html.length > MAX_HTML_LENGTH };
}

export function isElement(node: Node): node is Element {
  return "tagName" in node;
}

export function textIn(node: Node | undefined): string {
  return node && "value" in node ? node.value : "";
}

export function attribute(element: Element, name: string): string {
  return element.attrs.find((each) => each.name === name)?.value ?? "";
}
