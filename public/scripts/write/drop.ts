import { form } from "./page.ts";

function holdsFiles({ dataTransfer }: DragEvent): boolean {
  return dataTransfer?.types.includes("Files") ?? false;
}

/** Anywhere on the page: a near miss would otherwise open the file in place of the form. */
export function acceptDroppedFiles(take: (files: File[]) => void): void {
  addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    form.classList.add("dropping");
  });
  addEventListener("dragleave", (event) => event.relatedTarget || form.classList.remove("dropping"));
  addEventListener(
    "drop",
    (event) => {
      form.classList.remove("dropping");
      if (!holdsFiles(event)) return;
      event.preventDefault();
      event.stopPropagation();
      take([...(event.dataTransfer?.files ?? [])]);
    },
    { capture: true },
  );
}
