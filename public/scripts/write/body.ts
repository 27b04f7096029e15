import type { Attachments } from "./attachments.ts";
import type { Editor } from "./editor.ts";
import { field, find, showProblems, texts } from "./page.ts";

/** The text of the message: in the textarea or, once asked for, in the rich-text editor. */
export class Body {
  readonly #textarea = field("body");
  readonly #html = field("html");
  readonly #toggle = find("#rich");
  readonly #attachments: Attachments;
  readonly #onChange: () => void;
  #editor: Editor | undefined;
  #signature: string;

  constructor(attachments: Attachments, onChange: () => void) {
    this.#attachments = attachments;
    this.#onChange = onChange;
    const from = find<HTMLSelectElement>("#write-from");
    const chosenSignature = (): string => from.selectedOptions[0]?.dataset.signature ?? "";
    this.#signature = chosenSignature();
    from.addEventListener("change", () => this.#changeSignature(chosenSignature()));
    this.#toggle.addEventListener("click", () => (this.#editor ? this.#closeEditor(this.#editor) : this.#openEditor()));
    this.#textarea.addEventListener("paste", ({ clipboardData }) => {
      if (!clipboardData?.types.includes("text/plain")) attachments.addAll([...(clipboardData?.files ?? [])]);
    });
    if (this.#html.value) void this.#openEditor();
    else if (!field("saved").value) this.#textarea.setSelectionRange(0, 0);
  }

  /** Brings the form's fields up to date with the editor. */
  writeFields(): void {
    if (!this.#editor) return;
    this.#html.value = this.#editor.html();
    this.#textarea.value = this.#editor.text();
  }

  #showMode(): void {
    const isRich = this.#editor !== undefined;
    this.#html.disabled = !isRich;
    this.#textarea.hidden = isRich;
    find(".formats").hidden = !isRich;
    this.#toggle.ariaPressed = String(isRich);
  }

  async #openEditor(): Promise<void> {
    const library = await import("./editor.ts").catch(() => undefined);
    if (!library) return showProblems([{ status: 0, text: texts.editor_failed }]);
    if (this.#editor) return;
    const wantsFocus = [this.#textarea, this.#toggle].some((element) => element === document.activeElement);
    const content = { html: this.#html.value, text: this.#textarea.value };
    this.#editor = new library.Editor(this.#textarea, content, this.#attachments, this.#onChange);
    this.#showMode();
    if (wantsFocus) this.#editor.focus();
  }

  #closeEditor(editor: Editor): void {
    if (editor.hasFormatting() && !confirm(texts.drop_formatting)) return;
    this.writeFields();
    this.#attachments.listPictures(this.#html.value);
    this.#html.value = "";
    editor.close();
    this.#editor = undefined;
    this.#showMode();
    this.#textarea.focus();
    this.#onChange();
  }

  /** A signature that the writer has edited is theirs, and stays. */
  #changeSignature(next: string): void {
    const previous = this.#signature;
    this.#signature = next;
    if (this.#editor) {
      this.#editor.replaceSignature(previous.trimStart(), next.trimStart());
      return;
    }
    const text = this.#textarea.value;
    const quoted = /\n\n(?:.*\n>|-{8} )/.exec(text);
    const old = previous.trimStart();
    const at = old ? text.indexOf(old) : (quoted?.index ?? text.length);
    if (at < 0) return;
    const above = old ? text.slice(0, at).replace(/\n{1,2}$/, "") : text.slice(0, at);
    this.#textarea.value = above + next + text.slice(at + old.length);
  }
}
