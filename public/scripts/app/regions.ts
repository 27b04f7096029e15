// Puts the parts of a fetched page into this one, keeping what the user was doing in them.
import { all, one, PAGE_UPDATED, refOf, rowWithRef } from "./dom.ts";

const MAX_SCROLL_POSITIONS = 200;
const scrollPositions = new Map<string, number>();
/** As the server sent each region, so that an unchanged one, with its loaded frames, can stay. */
const sources = new WeakMap<Element, string>();

function scrollKey(element: HTMLElement): string {
  return element.dataset.scroll ?? location.href;
}

export function rememberScrolling(): void {
  const remember = ({ target }: Event): void => {
    if (!(target instanceof HTMLElement) || !target.matches("[data-scroll], #main")) return;
    if (scrollPositions.size > MAX_SCROLL_POSITIONS) scrollPositions.delete(scrollPositions.keys().next().value ?? "");
    scrollPositions.set(scrollKey(target), target.scrollTop);
  };
  document.addEventListener("scroll", remember, { capture: true, passive: true });
  for (const region of all("#folders, #list, #reader")) sources.set(region, region.outerHTML);
}

export function restoreScrolling(): void {
  for (const element of all("[data-scroll], #main")) {
    const top = scrollPositions.get(scrollKey(element)) ?? 0;
    if (element.scrollTop !== top) element.scrollTo({ top });
  }
}

/** A way to find the focused control again among new elements. `orNextRow` stands in for a row that is gone. */
export function locateFocus({ orNextRow = false } = {}): () => HTMLElement | null | undefined {
  const focused = document.activeElement;
  const row = focused?.closest<HTMLElement>(".row");
  const index = row ? all(".row").indexOf(row) : -1;
  const href = focused?.closest("#folders") && focused.getAttribute("href");
  return () => {
    if (!(focused instanceof HTMLElement) || focused === document.body) return undefined;
    if (focused.isConnected) return focused;
    if (href) return all("#folders a").find((link) => link.getAttribute("href") === href);
    if (!row) return focused.id ? document.getElementById(focused.id) : undefined;
    const rows = all(".row");
    const successor = rowWithRef(refOf(row)) ?? (orNextRow ? rows[Math.min(index, rows.length - 1)] : undefined);
    return successor && one(focused.localName, successor);
  };
}

/** Returns whether both pages have the region. */
export function replaceRegion(selector: string, page: Document, { always = false } = {}): boolean {
  const [current, fresh] = [one(selector), one(selector, page)];
  if (!current || !fresh) return false;
  const source = fresh.outerHTML;
  if (!always && sources.get(current) === source) return true;
  sources.set(fresh, source);
  current.replaceWith(fresh);
  return true;
}

function replaceContent(selector: string, page: Document): void {
  one(selector)?.replaceChildren(...(one(selector, page)?.childNodes ?? []));
}

export function showNotice(page: Document): void {
  replaceContent("#notice", page);
}

/** With `url`, the text is a link. */
export function showProblem(text = "", url?: string): void {
  const toast = Object.assign(document.createElement(url ? "a" : "p"), {
    className: "toast problem",
    textContent: text,
  });
  if (url) toast.setAttribute("href", url);
  one("#notice")?.replaceChildren(toast);
}

export function showPage(page: Document): void {
  document.title = page.title;
  Object.assign(document.body.dataset, page.body.dataset);
  replaceRegion("#folders", page);
  replaceRegion("form.search", page);
  showNotice(page);

  const [panes, freshPanes] = [one(".panes"), one(".panes", page)];
  if (panes && freshPanes && panes.matches(".split") && freshPanes.matches(".split")) {
    panes.className = freshPanes.className;
    replaceRegion("#list", page, { always: true });
    replaceRegion("#reader", page);
  } else {
    replaceContent("#main", page);
  }
  for (const menu of all<HTMLDetailsElement>(".menu[open]")) menu.open = false;
  one("#sidebar")?.classList.remove("open");
  restoreScrolling();
  document.dispatchEvent(new Event(PAGE_UPDATED));
}

export function parsePage(html: string): Document {
  return new DOMParser().parseFromString(html, "text/html");
}
