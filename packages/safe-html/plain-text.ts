import { find } from "linkifyjs";
import { LINK_PROTOCOLS } from "./allow-lists.ts";
import { escapeHtml } from "./escape.ts";
import { Allowance, MAX_QUOTE_DEPTH } from "./limits.ts";

/** A quote of more lines or characters is folded, unless it is the whole message. */
const LONG_QUOTE = { lines: 8, characters: 800 };
const MAX_LINK_LENGTH = 2500;
/** What looking for links in a word costs, besides the square of its length. */
const COST_OF_A_WORD = 20_000;
const LINK_HINT = /:\/\/|www\.|@/i;
const QUOTE_MARKS = new RegExp(`^(?: {0,2}>){1,${MAX_QUOTE_DEPTH}} ?`);

interface Run {
  depth: number;
  lines: string[];
}

function runsOf(text: string, allowance: Allowance): Run[] {
  const runs: Run[] = [];
  const lines = text.split("\n", Math.max(1, allowance.lines));
  allowance.lines -= lines.length;
  for (const line of lines) {
    // A lone ">From " is an mbox's escape, and no quote.
    const isEscape = line.startsWith(">From ") && !runs.at(-1)?.depth;
    const marks = isEscape ? "" : (QUOTE_MARKS.exec(line)?.[0] ?? "");
    const depth = marks.split(">").length - 1;
    if (runs.at(-1)?.depth !== depth) runs.push({ depth, lines: [] });
    runs.at(-1)?.lines.push(line.slice(marks.length));
  }
  const rest = text.slice(lines.reduce((length, line) => length + line.length + 1, 0));
  return rest ? [...runs, { depth: 0, lines: [`${runs.at(-1)?.depth ? "" : "\n"}${rest}`] }] : runs;
}

function linkWord(word: string): string {
  let html = "";
  let position = 0;
  for (const { type, value, href, start, end } of find(word)) {
    // "setup.py" and "readme.md" are more often files than hosts.
    if (type === "url" && !/^(?:www\.|[a-z]+:)/i.test(value)) continue;
    if (!LINK_PROTOCOLS.has(href.slice(0, href.indexOf(":") + 1).toLowerCase())) continue;
    html += `${escapeHtml(word.slice(position, start))}<a href="${escapeHtml(href)}" target="_blank" rel="noopener noreferrer">${escapeHtml(value)}</a>`;
    position = end;
  }
  return html + escapeHtml(word.slice(position));
}

function withLinks(text: string, allowance: Allowance): string {
  if (!LINK_HINT.test(text)) return escapeHtml(text);
  return text.replace(/[^\s<>"]+|[<>"]/g, (word) => {
    if (word.length > MAX_LINK_LENGTH || allowance.linkCost < 0 || !LINK_HINT.test(word)) return escapeHtml(word);
    allowance.linkCost -= COST_OF_A_WORD + word.length ** 2;
    return linkWord(word);
  });
}

/** Whether the quote that starts at a run is long. */
function isLongQuote(runs: Run[], first: number): boolean {
  let lines = 0;
  let characters = 0;
  for (let index = first; runs[index]?.depth; index++) {
    for (const line of (runs[index] as Run).lines) {
      characters += line.length;
      if (++lines > LONG_QUOTE.lines || characters > LONG_QUOTE.characters) return true;
    }
  }
  return false;
}

/** HTML for a container with `white-space: pre-wrap`. `quoteLabel` names a folded quote's "…" for screen readers. */
export function renderPlainText(
  text: string,
  { quoteLabel, allowance = new Allowance() }: { quoteLabel?: string; allowance?: Allowance } = {},
): string {
  const firstLineWithText = text.lastIndexOf("\n", text.search(/\S/)) + 1;
  const runs = runsOf(text.slice(firstLineWithText).trimEnd().replaceAll("\r\n", "\n"), allowance);
  const hasOwnText = runs.some(({ depth, lines }) => depth === 0 && lines.some((line) => line.trim() !== ""));
  const label = quoteLabel ? ` aria-label="${escapeHtml(quoteLabel)}" title="${escapeHtml(quoteLabel)}"` : "";
  let html = "";
  let depth = 0;
  let isFolded = false;
  for (const [index, run] of [...runs, { depth: 0, lines: [] }].entries()) {
    if (depth === 0 && run.depth > 0) {
      isFolded = hasOwnText && isLongQuote(runs, index);
      if (isFolded) html += `<details class="quote"><summary${label}>…</summary>`;
    }
    html += run.depth > depth ? "<blockquote>".repeat(run.depth - depth) : "</blockquote>".repeat(depth - run.depth);
    if (depth > 0 && run.depth === 0 && isFolded) html += "</details>";
    depth = run.depth;
    html += withLinks(run.lines.join("\n"), allowance);
    // A block ends its last line by itself, but an empty last line shows only with a break after it.
    if (run.lines.at(-1) === "" && (run.depth > 0 || hasOwnText)) html += "\n";
  }
  return html;
}
