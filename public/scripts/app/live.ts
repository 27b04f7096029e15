// Keeps the list, the counts and the title current.
import { all, one, PAGE_UPDATED } from "./dom.ts";
import { isNavigating } from "./navigation.ts";
import { announce, type Inbox } from "./notifications.ts";
import { locateFocus, parsePage, replaceRegion, restoreScrolling, showProblem } from "./regions.ts";
import { rowBoxes, syncPageBox } from "./selection.ts";

const RETRY_MS = 3000;
const BUSY_MS = 200;
const UNREAD_IN_TITLE = /^\([^)]*\d\) /;

interface MailboxState extends Inbox {
  digest: string;
}

let wanted = 0;
let isPointerDown = false;

/** Swapping the list now would pull it from under the user's hand. */
function isBusy(): boolean {
  return isNavigating() || isPointerDown || one("#list .menu[open]") !== null;
}

function replaceList(page: Document): void {
  const ticked = new Set(
    rowBoxes()
      .filter((box) => box.checked)
      .map((box) => box.value),
  );
  const allTicked = one("#selection [name=all]:checked") !== null;
  replaceRegion("#list", page);
  for (const box of rowBoxes()) box.checked = allTicked || ticked.has(box.value);
  for (const box of all<HTMLInputElement>("#selection [name=all]")) box.checked = allTicked;
  syncPageBox();
}

/** The open conversation stays as it is, since someone is reading it, but says that it has grown. */
function offerNewer(page: Document): void {
  const [link, shown] = [one("#newer"), one<HTMLInputElement>("#open-message [name=shown]")];
  if (!link || !shown) return;
  const handles = new Set(shown.value.split(" ").map((ref) => ref.split("/")[0]));
  const members = one(".panes", page)?.dataset.openThread?.split(" ") ?? [];
  link.hidden = members.every((handle) => handles.has(handle));
  link.onclick = () =>
    document.addEventListener(PAGE_UPDATED, () => all(".message").at(-1)?.scrollIntoView(), { once: true });
}

async function refresh(): Promise<void> {
  const turn = ++wanted;
  const url = document.body.dataset.refresh ?? "";
  const response = isBusy() ? undefined : await fetch(url).catch(() => null);
  const html = response?.ok ? await response.text() : undefined;
  if (turn !== wanted) return;
  if (response === undefined || isBusy() || url !== document.body.dataset.refresh) {
    setTimeout(() => turn === wanted && refresh(), BUSY_MS);
    return;
  }
  if (!html) return;
  const page = parsePage(html);
  const findFocus = locateFocus();
  document.title = (UNREAD_IN_TITLE.exec(page.title)?.[0] ?? "") + document.title.replace(UNREAD_IN_TITLE, "");
  replaceRegion("#folders", page);
  replaceList(page);
  offerNewer(page);
  restoreScrolling();
  findFocus()?.focus({ preventScroll: true });
}

/** Goes on until the login has ended. */
async function listen(onState: (state: MailboxState, hasChanged: boolean) => void): Promise<void> {
  for (;;) {
    const events = new EventSource(document.body.dataset.events ?? "");
    for (const name of ["hello", "changed"]) {
      events.addEventListener(name, ({ data }) => onState(JSON.parse(data), name === "changed"));
    }
    // The browser reconnects by itself after a lost connection, but not after an error page.
    await new Promise<void>((resolve) => {
      events.onerror = () => events.readyState === EventSource.CLOSED && resolve();
    });
    const probe = await fetch(document.body.dataset.refresh ?? "", { method: "HEAD" }).catch(() => undefined);
    if (probe?.status === 401) return showProblem(document.body.dataset.signedOut, location.href.split("#")[0]);
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

export function followMailbox(): void {
  for (const name of ["pointerdown", "pointerup", "pointercancel"]) {
    document.addEventListener(name, () => (isPointerDown = name === "pointerdown"));
  }

  const update = (state: MailboxState, hasChanged: boolean): void => {
    if (hasChanged || state.digest !== one("#folders")?.dataset.digest) refresh();
  };
  // Browsers allow six connections to a host, so one tab listens and tells the others.
  const name = `jwebmail${document.documentElement.dataset.base}`;
  const channel = navigator.locks && new BroadcastChannel(name);
  channel?.addEventListener("message", ({ data }) => update(data.state, data.hasChanged));
  let last: MailboxState | undefined;
  const lead = (): Promise<void> =>
    listen((state, hasChanged) => {
      update(state, hasChanged);
      channel?.postMessage({ state, hasChanged });
      if (last) announce(last, state);
      last = state;
    });
  if (navigator.locks) navigator.locks.request(name, lead);
  else lead();
}
