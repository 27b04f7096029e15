// Dropping rows on a folder presses that folder's button in the "Move to" menu.
import { all, around, one, refOf } from "./dom.ts";
import { rowBoxes, syncPageBox } from "./selection.ts";

export function enableDragging(): void {
  let dragged: string | undefined;

  const moveButtonFor = (event: DragEvent): HTMLButtonElement | undefined => {
    const folder = dragged && around(event, "#folders a")?.dataset.folder;
    return all<HTMLButtonElement>("#selection .menu-items [name=folder]").find(
      ({ value }) => dragged && value === folder,
    );
  };
  const highlight = (link: HTMLElement | null): void => {
    for (const other of all("#folders a")) other.classList.toggle("drop-target", other === link);
  };

  document.addEventListener("dragstart", (event) => {
    dragged = refOf(around(event, ".row"));
  });
  document.addEventListener("dragover", (event) => {
    const canDrop = moveButtonFor(event) !== undefined;
    highlight(canDrop ? around(event, "#folders a") : null);
    if (canDrop) event.preventDefault();
  });
  document.addEventListener("dragend", () => {
    dragged = undefined;
    highlight(null);
  });
  document.addEventListener("drop", (event) => {
    const button = moveButtonFor(event);
    if (!button) return;
    event.preventDefault();
    // A ticked row takes the other ticked ones along; any other goes alone.
    if (!rowBoxes().some((box) => box.checked && box.value === dragged)) {
      for (const box of rowBoxes()) box.checked = box.value === dragged;
      syncPageBox();
    }
    one<HTMLFormElement>("#selection")?.requestSubmit(button);
  });
}
