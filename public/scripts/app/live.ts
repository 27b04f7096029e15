// Keeps the list, the counts and the title current, and announces new mail.
import { all, one } from "./dom.ts";
import { isNavigating } from "./navigation.ts";
import { prefers } from "./preferences.ts";
import { locateFocus, parsePage, replaceRegion, restoreScrolling, showProblem } from "./regions.ts";
import { rowBoxes, syncPageBox } from "./selection.ts";

const RETRY_MS = 3000;
const BUSY_MS = 200;
const UNREAD_IN_TITLE = /^\([^)]*\d\) /;

interface MailboxState {
  digest: string;
  inboxTotal: number;
  unread: { url: string; sender: string; subject: string }[];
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
  restoreScrolling();
  findFocus()?.focus({ preventScroll: true });
}

function announce(before: MailboxState | undefined, now: MailboxState): void {
  if (!before || now.inboxTotal <= before.inboxTotal || !prefers("notifications")) return;
  if (!("Notification" in window) || Notification.permission !== "granted") return;
  for (const { url, sender, subject } of now.unread.slice(0, now.inboxTotal - before.inboxTotal)) {
    if (before.unread.some((known) => known.url === url)) continue;
    new Notification(sender, { body: subject, tag: url }).onclick = () => {
      focus();
      location.assign(url);
    };
  }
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
      announce(last, state);
      last = state;
    });
  if (navigator.locks) navigator.locks.request(name, lead);
  else lead();
}
