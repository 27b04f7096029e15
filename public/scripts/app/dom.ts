/** Fired on the document after new content was put into the page. */
export const PAGE_UPDATED = "page-updated";

export function one<T extends HTMLElement = HTMLElement>(selector: string, root: ParentNode = document): T | null {
  return root.querySelector<T>(selector);
}

export function all<T extends HTMLElement = HTMLElement>(selector: string, root: ParentNode = document): T[] {
  return [...root.querySelectorAll<T>(selector)];
}

/** The nearest match around an event's target. */
export function around<T extends HTMLElement = HTMLElement>(event: Event, selector: string): T | null {
  return event.target instanceof Element ? event.target.closest<T>(selector) : null;
}

export function nowAndOnUpdate(work: () => void): void {
  work();
  document.addEventListener(PAGE_UPDATED, work);
}

/** For work that the first sight of the page should not wait for. A hidden tab paints nothing. */
export function afterFirstPaint(work: () => void): void {
  if (document.hidden) work();
  else requestAnimationFrame(() => setTimeout(work));
}

export function refOf(row: HTMLElement | null): string | undefined {
  return row?.querySelector("input")?.value;
}

export function rowWithRef(ref: string | undefined): HTMLElement | undefined {
  return all(".row").find((row) => refOf(row) === ref);
}
