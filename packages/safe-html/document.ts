import {
  type DefaultTreeAdapterMap,
  type DefaultTreeAdapterTypes,
  defaultTreeAdapter,
  Parser,
  type Token,
} from "parse5";
import { type Allowance, growthLimitsOf, MAX_DEPTH, MAX_HTML_LENGTH } from "./limits.ts";

export type Element = DefaultTreeAdapterTypes.Element;
export type Node = DefaultTreeAdapterTypes.ChildNode;

export interface ParsedDocument {
  nodes: Node[];
  /** If so, `nodes` hold the beginning. */
  tooLarge: boolean;
}

class PastLimit extends Error {}

class BoundedParser extends Parser<DefaultTreeAdapterMap> {
  readonly #left: Allowance;

  constructor(treeAdapter: typeof defaultTreeAdapter, allowance: Allowance) {
    super({ scriptingEnabled: false, treeAdapter });
    this.#left = allowance;
  }

  #charge(): void {
    const depth = this.openElements.stackTop;
    this.#left.parserSteps -= depth;
    if (this.#left.parserSteps < 0 || depth > MAX_DEPTH) throw new PastLimit();
  }

  override onStartTag(token: Token.TagToken): void {
    this.#charge();
    // The parser would search this MathML element's attributes again after each of its children.
    if (token.tagName === "annotation-xml") token.attrs = [];
    super.onStartTag(token);
  }

  override onCharacter(token: Token.CharacterToken): void {
    if (--this.#left.words < 0) throw new PastLimit();
    super.onCharacter(token);
  }

  override onComment(token: Token.CommentToken): void {
    if (--this.#left.words < 0) throw new PastLimit();
    super.onComment(token);
  }

  override onEndTag(token: Token.TagToken): void {
    this.#charge();
    super.onEndTag(token);
  }
}

/** Parses as a browser without scripts does. */
export function parseDocument(html: string, allowance: Allowance): ParsedDocument {
  let elementsLeft = growthLimitsOf(html).elements;
  const treeAdapter: typeof defaultTreeAdapter = {
    ...defaultTreeAdapter,
    createElement(name, namespace, attributes) {
      for (const each of attributes) allowance.attributeLength -= each.name.length + each.value.length;
      if (--elementsLeft < 0 || --allowance.elements < 0 || allowance.attributeLength < 0) throw new PastLimit();
      return defaultTreeAdapter.createElement(name, namespace, attributes);
    },
  };
  const parser = new BoundedParser(treeAdapter, allowance);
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
