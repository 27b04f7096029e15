// Menus, the folder drawer, notices and the picture viewer.
import { all, around, nowAndOnUpdate, one } from "./dom.ts";

const NOTICE_MS = 6000;

function closeMenus(except: HTMLElement | null): void {
  for (const menu of all<HTMLDetailsElement>(".menu[open]")) if (menu !== except) menu.open = false;
}

function showDrawer(isOpen: boolean): void {
  one("#sidebar")?.classList.toggle("open", isOpen);
  one(isOpen ? "#folders a" : ".open-sidebar")?.focus();
}

function showPicture({ href, dataset: { picture = "", close = "" } }: HTMLAnchorElement): void {
  const make = <Tag extends keyof HTMLElementTagNameMap>(tag: Tag, properties: Partial<HTMLElementTagNameMap[Tag]>) =>
    Object.assign(document.createElement(tag), properties);
  const dialog = make("dialog", { className: "lightbox", ariaLabel: picture });
  const caption = make("form", { method: "dialog" });
  caption.append(make("bdi", { textContent: picture }), make("button", { className: "button", textContent: close }));
  dialog.append(caption, make("img", { src: href, alt: picture }));
  dialog.onclick = () => dialog.close();
  dialog.onclose = () => dialog.remove();
  document.body.append(dialog);
  dialog.showModal();
}

function onClick(event: MouseEvent): void {
  closeMenus(around(event, "[popovertarget]") ? null : around(event, ".menu"));
  if (around(event, "[data-print]")) print();
  const picture = around<HTMLAnchorElement>(event, "a[data-picture]");
  const drawerLink = around(event, ".open-sidebar, .close-sidebar");
  if (event.ctrlKey || event.metaKey || !(picture || drawerLink)) return;
  event.preventDefault();
  if (picture) showPicture(picture);
  else showDrawer(Boolean(drawerLink?.matches(".open-sidebar")));
}

function onKey(event: KeyboardEvent): void {
  const menu = one(".menu[open]");
  if (event.key === "Escape" && one("#sidebar.open")) showDrawer(false);
  if (!menu) return;
  if (event.key === "Escape") {
    closeMenus(null);
    one("summary", menu)?.focus();
  } else if (event.key === "ArrowDown" || event.key === "ArrowUp") {
    event.preventDefault();
    const items = all(".menu-items :is(a, button)", menu);
    const position = items.indexOf(document.activeElement as HTMLElement);
    items.at(event.key === "ArrowDown" ? (position + 1) % items.length : Math.max(position, 0) - 1)?.focus();
  }
}

export function enableOverlays(): void {
  document.addEventListener("click", onClick);
  document.addEventListener("keydown", onKey);
  document.addEventListener("focusin", (event) => closeMenus(around(event, ".menu")));
  nowAndOnUpdate(() => {
    // A problem, or an offer to undo, stays until the next page.
    const toast = one(".toast:not(.problem, :has(form))");
    if (toast) setTimeout(() => toast.remove(), NOTICE_MS);
  });
}
