// Follows links and sends forms without reloading. URLs stay real, so reload, bookmarks and history just work.
import { all, around, nowAndOnUpdate, one, PAGE_UPDATED, rowWithRef } from "./dom.ts";
import { locateFocus, parsePage, rememberScrolling, showNotice, showPage, showProblem } from "./regions.ts";

/** The pages that bring no script or style of their own, below any base path and language. */
const SWAPPABLE = /^(\/[a-z]{2,3})?\/((home|read|folders|jobs)(\/|$)|settings$)/;
const POLL_MS = 400;

const sending = new WeakSet<HTMLFormElement>();
let current: AbortController | undefined;
let shownUrl = withoutHash(location.href);
let pollTimer: number | undefined;

function withoutHash(url: string): string {
  return url.split("#")[0] ?? url;
}

function assetsOf(page: Document): string {
  const assets = all("script[src], link[rel=stylesheet]", page.head);
  return assets.map((asset) => asset.getAttribute("src") ?? asset.getAttribute("href")).join();
}

function isSwappable({ origin, pathname }: URL): boolean {
  const base = document.documentElement.dataset.base ?? "";
  return origin === location.origin && pathname.startsWith(base) && SWAPPABLE.test(pathname.slice(base.length));
}

export function isNavigating(): boolean {
  return current !== undefined;
}

/** Shows the page, and puts the focus where the user would look next. */
function arrive(page: Document): void {
  const openRef = (): string | undefined => one<HTMLInputElement>("#open-message [name=mail]")?.value;
  const before = openRef();
  const openRow = all(".row").findIndex((row) => one("[aria-current]", row));
  const sameList = one("#list")?.dataset.url === one("#list", page)?.dataset.url;
  const findFocus = locateFocus({ orNextRow: true });
  showPage(page);

  const after = openRef();
  const leftRow = before && !after ? (rowWithRef(before) ?? (sameList ? all(".row")[openRow] : undefined)) : undefined;
  const opened = after !== before ? one(".conversation") : null;
  const kept = sameList || !one("#list") ? findFocus() : undefined;
  const candidates = [
    one("#main [autofocus]"),
    opened,
    leftRow && one("a", leftRow),
    kept,
    one(".conversation"),
    one("#main"),
  ];
  candidates.find((element) => element?.offsetParent)?.focus({ preventScroll: true });
  (leftRow ?? (opened && one(".row:has([aria-current])")))?.scrollIntoView({ block: "nearest" });
}

async function load(
  url: string,
  { form, history: entry }: { form?: URLSearchParams; history: "push" | "replace" },
): Promise<void> {
  current?.abort();
  clearTimeout(pollTimer);
  const own = new AbortController();
  current = own;
  document.body.ariaBusy = "true";
  try {
    // A change is never cut off halfway.
    const options = form ? { method: "POST", body: form } : { signal: own.signal };
    const response = await fetch(url, { ...options, headers: { accept: "text/html" } });
    const page = parsePage(await response.text());
    if (own.signal.aborted) {
      // The user has moved on, but still needs the change's report and its Undo.
      if (form && current) document.addEventListener(PAGE_UPDATED, () => showNotice(page), { once: true });
      else if (form) showNotice(page);
      return;
    }
    // The answer to a form that did not redirect has no URL that could be loaded again.
    const arrivedAt = form && !response.redirected ? undefined : response.url + new URL(url).hash;
    if (!page.body.matches(".app") || assetsOf(page) !== assetsOf(document)) {
      if (arrivedAt) location.assign(arrivedAt);
      else one("#main")?.replaceChildren(...(one("main", page) ?? page.body).childNodes);
      return;
    }
    const isNew = arrivedAt && entry === "push" && withoutHash(arrivedAt) !== shownUrl;
    if (arrivedAt) history[isNew ? "pushState" : "replaceState"](null, "", arrivedAt);
    shownUrl = arrivedAt ? withoutHash(arrivedAt) : "";
    arrive(page);
  } catch {
    if (!own.signal.aborted) showProblem(document.body.dataset.offline);
  } finally {
    if (current === own) {
      current = undefined;
      document.body.ariaBusy = null;
    }
  }
}

/** Opens one folded message in place, leaving the others as they are. */
async function unfold(link: HTMLAnchorElement): Promise<void> {
  const article = link.closest("article");
  const response = await fetch(link.href).catch(() => undefined);
  const fresh = response?.ok && parsePage(await response.text()).getElementById(article?.id ?? "");
  if (!fresh || one(".folded", fresh)) return location.assign(link.href);
  article?.replaceWith(fresh);
  one(".recipients summary", fresh)?.focus({ preventScroll: true });
  document.dispatchEvent(new Event(PAGE_UPDATED));
}

function onClick(event: MouseEvent): void {
  const link = around<HTMLAnchorElement>(event, "a[href]");
  const hasModifier = event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
  if (!link || link.target || hasModifier || event.defaultPrevented) return;
  if (link.getAttribute("href")?.startsWith("#") || !isSwappable(new URL(link.href))) return;
  event.preventDefault();
  if (link.matches(".folded")) unfold(link);
  else load(link.href, { history: "push" });
}

function onSubmit(event: SubmitEvent): void {
  const form = around<HTMLFormElement>(event, "form[data-soft]");
  if (!form || event.submitter?.hasAttribute("formmethod")) return;
  event.preventDefault();
  const fields = new URLSearchParams(
    [...new FormData(form, event.submitter)].map(([name, value]) => [name, String(value)]),
  );
  const action = new URL(event.submitter?.getAttribute("formaction") ?? form.action, location.href).href;
  if (form.method === "get") load(`${action}?${fields}`, { history: "push" });
  // A second press while the first is under way would act on messages that have already gone.
  else if (!sending.has(form)) {
    sending.add(form);
    load(action, { form: fields, history: "replace" }).finally(() => sending.delete(form));
  }
}

export function enableNavigation(): void {
  rememberScrolling();
  // A page with a script of its own, such as the editor, may have to hear that it is being left.
  if (all("script[src]").length > 1) return;
  document.addEventListener("click", onClick);
  document.addEventListener("submit", onSubmit);
  addEventListener("popstate", () => {
    if (withoutHash(location.href) !== shownUrl) load(location.href, { history: "replace" });
  });
  nowAndOnUpdate(() => {
    if (one("[data-poll]")) pollTimer = setTimeout(() => load(location.href, { history: "replace" }), POLL_MS);
  });
}
