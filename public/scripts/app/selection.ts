// Ticking rows: shift-click ranges, and the box that stands for the whole page.
import { all, around, one } from "./dom.ts";

export function rowBoxes(): HTMLInputElement[] {
  return all<HTMLInputElement>(".row input");
}

/** The page's box names every row by itself, so it may be ticked only while they all are. */
export function syncPageBox(): void {
  const boxes = rowBoxes();
  const ticked = boxes.filter((box) => box.checked).length;
  const pageBox = one<HTMLInputElement>("#select-page");
  if (!pageBox) return;
  pageBox.checked = ticked === boxes.length;
  pageBox.indeterminate = ticked > 0 && ticked < boxes.length;
  const allBox = one<HTMLInputElement>("#selection [name=all]");
  if (allBox && !pageBox.checked) allBox.checked = false;
}

export function enableSelection(): void {
  let anchor: string | undefined;
  document.addEventListener("click", (event) => {
    const box = around<HTMLInputElement>(event, ".row input, #select-page");
    if (!box) return;
    const boxes = rowBoxes();
    const ends = [boxes.findIndex(({ value }) => value === anchor), boxes.indexOf(box)];
    const range = event.shiftKey && !ends.includes(-1) ? boxes.slice(Math.min(...ends), Math.max(...ends) + 1) : [];
    for (const other of box.id === "select-page" ? boxes : range) other.checked = box.checked;
    anchor = box.value;
    syncPageBox();
  });
  // Otherwise shift-click also selects the text between the rows.
  document.addEventListener("mousedown", (event) => {
    if (event.shiftKey && around(event, ".select")) event.preventDefault();
  });
}
