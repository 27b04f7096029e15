// What belongs to this browser rather than to the account.
import { all, around, nowAndOnUpdate, one } from "./dom.ts";

const DEFAULTS = { notifications: false, shortcuts: true };
type Preference = keyof typeof DEFAULTS;

export function prefers(name: Preference): boolean {
  try {
    const stored = localStorage.getItem(`jwebmail.${name}`);
    return stored === null ? DEFAULTS[name] : stored === "true";
  } catch {
    return DEFAULTS[name]; // the browser allows no storage
  }
}

async function choose(box: HTMLInputElement): Promise<void> {
  const name = box.dataset.preference;
  if (name === "notifications" && box.checked) {
    box.checked = "Notification" in window && (await Notification.requestPermission()) === "granted";
    one("#notifications-refused")?.toggleAttribute("hidden", box.checked);
  }
  localStorage.setItem(`jwebmail.${name}`, String(box.checked));
}

export function enablePreferences(): void {
  nowAndOnUpdate(() => {
    for (const box of all<HTMLInputElement>("[data-preference]"))
      box.checked = prefers(box.dataset.preference as Preference);
  });
  document.addEventListener("change", (event) => {
    const box = around<HTMLInputElement>(event, "[data-preference]");
    if (box) choose(box);
  });
}

/** A new tab takes some 30 ms to find out its zone. */
export function reportTimeZone(): void {
  const zone = encodeURIComponent(Intl.DateTimeFormat().resolvedOptions().timeZone);
  const path = document.documentElement.dataset.base || "/";
  // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API needs HTTPS and a recent browser
  document.cookie = `time_zone=${zone}; path=${path}; max-age=31536000; samesite=lax`;
}
