// Sizes each mail frame from outside, since no script runs in it.
import { all, nowAndOnUpdate } from "./dom.ts";

/** Ends the chase of content whose height follows the frame's own. */
const MAX_GROWTHS_IN_A_ROW = 10;
const MIN_ZOOM = 0.5;

const watched = new WeakSet<Node>();

function resize(frame: HTMLIFrameElement, root: HTMLElement): void {
  // A newsletter that is wider than a phone shrinks to fit, as in other mail programs.
  root.style.zoom = "";
  if (root.scrollWidth > frame.clientWidth)
    root.style.zoom = String(Math.max(frame.clientWidth / root.scrollWidth, MIN_ZOOM));
  root.style.overflowY = "hidden";
  // What overflows a frame of no height is the content's whole height, whatever its own styles say.
  const holder = frame.parentElement;
  if (holder) holder.style.minHeight = `${holder.offsetHeight}px`;
  frame.style.height = "1px";
  const scrollbar = root.scrollWidth > root.clientWidth + 1 ? 20 : 0;
  frame.style.height = `${root.scrollHeight + scrollbar}px`;
  holder?.style.removeProperty("min-height");
}

function attach(frame: HTMLIFrameElement): void {
  const page = frame.contentDocument;
  if (!page?.body || page.URL === "about:blank") return;
  resize(frame, page.documentElement);
  if (watched.has(page)) return;
  watched.add(page);

  let fitsInARow = 0;
  let calm: number | undefined;
  const observer = new ResizeObserver(() => {
    clearTimeout(calm);
    calm = setTimeout(() => (fitsInARow = 0), 100);
    if (++fitsInARow <= MAX_GROWTHS_IN_A_ROW) requestAnimationFrame(() => resize(frame, page.documentElement));
  });
  observer.observe(page.body);
  observer.observe(page.documentElement);
  // A body that is styled to the frame's height keeps its size when a quote unfolds or an image arrives.
  for (const name of ["toggle", "load"]) page.addEventListener(name, () => resize(frame, page.documentElement), true);
  // Shortcuts go on working after a click into the message.
  page.addEventListener("keydown", (event) => {
    if (!document.body.dispatchEvent(new KeyboardEvent("keydown", event))) event.preventDefault();
  });
}

/** `load` waits for the last remote image, and the text should not. */
function attachEarly(frame: HTMLIFrameElement, triesLeft: number): void {
  attach(frame);
  const isWaiting = frame.isConnected && !watched.has(frame.contentDocument ?? frame);
  if (isWaiting && triesLeft > 0) setTimeout(() => attachEarly(frame, triesLeft - 1), 30);
}

export function fitFrames(): void {
  document.documentElement.classList.add("fits-frames");
  nowAndOnUpdate(() => {
    for (const frame of all<HTMLIFrameElement>("iframe[sandbox]")) {
      frame.onload = () => attach(frame);
      if (!watched.has(frame.contentDocument ?? frame)) attachEarly(frame, 100);
    }
  });
}
