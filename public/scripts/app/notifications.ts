// Desktop notifications of new mail.
import { prefers } from "./preferences.ts";

export interface Inbox {
  total: number;
  /** Its first few messages, newest first. */
  newest: { url: string; sender: string; subject: string; isUnread: boolean }[];
}

/** Arrivals stand above the messages that were there. Those that move up after a removal stand below them. */
function arrivals(before: Inbox, now: Inbox): Inbox["newest"] {
  const firstKnown = now.newest.findIndex(({ url }) => before.newest.some((known) => known.url === url));
  const unlisted = before.total - before.newest.length;
  return now.newest.slice(0, firstKnown < 0 ? Math.max(now.total - unlisted, 0) : firstKnown);
}

export function announce(before: Inbox, now: Inbox): void {
  if (!prefers("notifications") || !("Notification" in window) || Notification.permission !== "granted") return;
  for (const { url, sender, subject } of arrivals(before, now).filter(({ isUnread }) => isUnread)) {
    new Notification(sender, { body: subject, tag: url }).onclick = () => {
      focus();
      location.assign(url);
    };
  }
}
