import { form } from "./page.ts";

const PAUSE_MS = 80;

/** Where the recipient before the caret begins. Separators inside quotes belong to a name. */
function startOfEntry(before: string): number {
  const masked = before.replace(/"(?:[^"\\]|\\.)*"?/g, (quoted) => "_".repeat(quoted.length));
  return Math.max(masked.lastIndexOf(","), masked.lastIndexOf(";")) + 1;
}

/** A one-line field would turn the line breaks of a pasted list into spaces. */
function keepPastedLines(input: HTMLInputElement, event: ClipboardEvent): void {
  const text = event.clipboardData?.getData("text/plain").trim() ?? "";
  if (!/[\r\n]/.test(text)) return;
  event.preventDefault();
  const list = text.split(/[\r\n]+/).map((line) => line.trim().replace(/[,;]$/, ""));
  input.setRangeText(list.filter(Boolean).join("; "), input.selectionStart ?? 0, input.selectionEnd ?? 0, "end");
  form.dispatchEvent(new Event("input"));
}

/** Turns an address field into a combobox that completes each of its entries. */
export function completeRecipients(input: HTMLInputElement): void {
  const list = document.createElement("ul");
  Object.assign(list, { id: `${input.id}-suggestions`, className: "menu-items suggestions", role: "listbox" });
  list.ariaLabel = input.labels?.[0]?.textContent ?? "";
  input.removeAttribute("list");
  input.setAttribute("aria-controls", list.id);
  Object.assign(input, { role: "combobox", ariaAutoComplete: "list" });
  input.after(list);
  let suggestions: string[] = [];
  let active = 0;
  let timer: number | undefined;

  const beforeCaret = (): string => input.value.slice(0, input.selectionStart ?? undefined);
  const typedEntry = (): string => beforeCaret().slice(startOfEntry(beforeCaret())).trim();

  function show(found: string[], chosen = 0): void {
    [suggestions, active] = [found, chosen];
    const optionOf = (textContent: string, place: number): HTMLElement =>
      Object.assign(document.createElement("li"), {
        id: `${list.id}-${place}`,
        role: "option",
        ariaSelected: String(place === active),
        textContent,
      });
    list.replaceChildren(...found.map(optionOf));
    list.hidden = found.length === 0;
    input.ariaExpanded = String(!list.hidden);
    if (list.children[active]) input.setAttribute("aria-activedescendant", `${list.id}-${active}`);
    else input.removeAttribute("aria-activedescendant");
  }

  function accept(recipient: string): void {
    const start = startOfEntry(beforeCaret());
    const end = beforeCaret().length + (/^\s*[,;]\s*/.exec(input.value.slice(beforeCaret().length))?.[0].length ?? 0);
    input.setRangeText(`${start > 0 ? " " : ""}${recipient}, `, start, end, "end");
    show([]);
    form.dispatchEvent(new Event("input"));
  }

  async function lookUp(): Promise<void> {
    const typed = typedEntry();
    if (typed === "" || typed.length > 200) return;
    const url = `${form.dataset.suggestions}?${new URLSearchParams({ q: typed.replaceAll('"', "") })}`;
    const found: string[] = await fetch(url, { headers: { accept: "application/json" } })
      .then((response) => (response.ok ? response.json() : []))
      .catch(() => []);
    // Someone who types a whole address means that one, and not another that happens to contain it.
    if (typed === typedEntry() && document.activeElement === input) show(found, /@.+\./.test(typed) ? -1 : 0);
  }

  input.addEventListener("input", () => {
    clearTimeout(timer);
    show(typedEntry() === "" ? [] : suggestions, -1);
    timer = setTimeout(lookUp, PAUSE_MS);
  });
  input.addEventListener("keydown", (event) => {
    if (list.hidden || event.isComposing) return;
    const { key, shiftKey } = event;
    const chosen = suggestions[active];
    if (key === "ArrowDown") show(suggestions, (active + 1) % suggestions.length);
    else if (key === "ArrowUp") show(suggestions, (active > 0 ? active : suggestions.length) - 1);
    else if (key === "Escape") show([]);
    else if (chosen && (key === "Enter" || (key === "Tab" && !shiftKey))) accept(chosen);
    else return;
    event.preventDefault();
    event.stopPropagation();
  });
  input.addEventListener("blur", () => show([]));
  input.addEventListener("paste", (event) => keepPastedLines(input, event));
  list.addEventListener("mousedown", (event) => event.preventDefault()); // The field keeps the focus.
  list.addEventListener("click", ({ target }) => {
    if (target instanceof HTMLLIElement) accept(target.textContent ?? "");
  });
  show([]);
}
