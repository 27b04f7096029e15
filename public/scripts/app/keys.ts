// Gmail's keys. Most of them press the element that names them in `data-key`.
import { all, around, one } from "./dom.ts";
import { isNavigating } from "./navigation.ts";
import { prefers } from "./preferences.ts";

const CHORD_MS = 1500;

function cursorRow(): HTMLElement | null {
  return document.activeElement?.closest<HTMLElement>(".row") ?? one(".row:has([aria-current])");
}

function move(step: 1 | -1): void {
  const rel = step > 0 ? "next" : "prev";
  if (one("#open-message")) {
    one(`#open-message [rel=${rel}]`)?.click();
    return;
  }
  const rows = all(".row");
  const cursor = cursorRow();
  const row = rows[cursor ? rows.indexOf(cursor) + step : 0];
  if (row) one("a", row)?.focus();
  else one(`#list [rel=${rel}]`)?.click();
}

function pressInRow(selector: string): void {
  const row = cursorRow();
  if (row) one(selector, row)?.click();
}

/** A key acts on the ticked rows, else on the open message, else on the row under the cursor. */
function press(key: string): boolean {
  const selector = `[data-key="${CSS.escape(key)}"]`;
  const [forRows, forOpen] = [one(selector, one("#selection") ?? new DocumentFragment()), one(`#reader ${selector}`)];
  if (forRows && !forOpen && !one("#selection :checked")) pressInRow("input");
  const target = forRows && one("#selection :checked") ? forRows : (forOpen ?? (forRows ? null : one(selector)));
  if (target?.matches("input, summary")) target.focus();
  if (target instanceof HTMLInputElement) target.select();
  else target?.click();
  return target !== null;
}

function act(key: string): boolean {
  if (key === "j" || key === "k") move(key === "j" ? 1 : -1);
  else if (key === "o") pressInRow("a");
  else if (key === "x") pressInRow("input");
  else if (key === "s" && !one("#open-message, #selection :checked")) pressInRow(".flag");
  else return press(key);
  return true;
}

export function enableKeys(): void {
  let chordStartedAt = Number.NEGATIVE_INFINITY;
  document.addEventListener("keydown", (event) => {
    // AltGr, which some layouts need for # and /, arrives as Ctrl and Alt.
    const isCommand = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
    const isTyping = around(event, "input:not([type=checkbox]), textarea, select, [contenteditable], dialog");
    if (event.key.length !== 1 || isCommand || isTyping || !prefers("shortcuts")) return;
    // Either would act on a message that the user does not see: the one just left, or one row after another.
    if (isNavigating() || (event.repeat && !"jk".includes(event.key))) return;
    const key = event.timeStamp - chordStartedAt < CHORD_MS ? `g ${event.key}` : event.key;
    chordStartedAt = key === "g" ? event.timeStamp : Number.NEGATIVE_INFINITY;
    if (act(key)) event.preventDefault();
  });
}
