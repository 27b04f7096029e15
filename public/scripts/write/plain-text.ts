// Between plain text and the editor's lines. Quotes are `>` marks in one and blockquotes in the other.

const BLOCKS = /^(DIV|P|LI|UL|OL|BLOCKQUOTE|PRE|H[1-6]|TABLE|TR)$/;

export function linesFrom(text: string): DocumentFragment {
  const fragment = document.createDocumentFragment();
  const open: ParentNode[] = [fragment];
  for (const line of text.split("\n")) {
    const [marks = ""] = /^(?:> ?){0,20}/.exec(line) ?? [];
    const depth = marks.replaceAll(" ", "").length;
    open.splice(depth + 1);
    while (open.length <= depth) {
      const quote = document.createElement("blockquote");
      open.at(-1)?.append(quote);
      open.push(quote);
    }
    const block = document.createElement("div");
    // HTML would collapse these spaces.
    block.append(line.slice(marks.length).replace(/^ | (?= |$)/g, "\u00a0") || document.createElement("br"));
    open.at(-1)?.append(block);
  }
  return fragment;
}

function inlineText(node: Node): string {
  if (node.nodeName === "BR") return "\n";
  if (node instanceof Text) return node.data.replaceAll("\u00a0", " ").replaceAll("\u200b", "");
  const text = [...node.childNodes].map(inlineText).join("");
  if (/^T[DH]$/.test(node.nodeName)) return `${text.trim()}\t`;
  const href = node instanceof HTMLAnchorElement ? (node.getAttribute("href") ?? "") : "";
  return href && !href.includes(text.trim()) ? `${text} <${href}>` : text;
}

function linesOf(parent: Element): string[] {
  const lines: string[] = [];
  let pending = "";
  const flush = (): void => {
    if (pending) lines.push(...pending.replace(/\n$/, "").split("\n"));
    pending = "";
  };
  for (const node of parent.childNodes) {
    if (node instanceof Element && (BLOCKS.test(node.nodeName) || node.nodeName === "TBODY")) {
      flush();
      for (const line of marked(node)) lines.push(line);
    } else pending += inlineText(node);
  }
  flush();
  return lines;
}

function marked(block: Element): string[] {
  const lines = linesOf(block);
  if (block.nodeName === "BLOCKQUOTE") return lines.map((line) => (/^>|^$/.test(line) ? `>${line}` : `> ${line}`));
  if (block.nodeName !== "LI") return lines;
  const siblings = [...(block.parentElement?.children ?? [])];
  const bullet = block.parentElement?.nodeName === "OL" ? `${siblings.indexOf(block) + 1}. ` : "- ";
  return lines.map((line, place) => (place === 0 ? bullet : "  ") + line);
}

export function textFrom(root: Element): string {
  return linesOf(root).join("\n");
}
