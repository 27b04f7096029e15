import type { Attachments } from "./attachments.ts";
import type { Body } from "./body.ts";
import { field, form, post, showProblems, showStatus, texts } from "./page.ts";

const DELAY_MS = 3000;
const RETRY_MS = 15_000;
/** Each save writes the attachments anew, so a large draft is saved less often. */
const DELAY_MS_PER_MB = 2000;

/** Saves the draft a moment after each change, one save at a time. */
export class Autosave {
  readonly #body: Body;
  readonly #attachments: Attachments;
  #changes = "unsaved" in form.dataset ? 1 : 0;
  #savedChanges = 0;
  #timer: number | undefined;
  #saving: Promise<void> = Promise.resolve();
  #isPaused = false;
  #hasFailed = false;

  constructor(body: Body, attachments: Attachments) {
    this.#body = body;
    this.#attachments = attachments;
    form.addEventListener("input", () => this.noteChange());
    // A phone may end a page in the background without another word.
    document.addEventListener("visibilitychange", () => this.isDirty && void this.saveNow());
    this.resume();
  }

  get isDirty(): boolean {
    return this.#changes !== this.#savedChanges;
  }

  get isUntouched(): boolean {
    return this.#changes === 0 && field("saved").value === "";
  }

  noteChange(): void {
    this.#changes++;
    if (!this.#isPaused) showStatus("");
    this.#schedule();
  }

  #schedule(): void {
    if (this.#isPaused || !this.isDirty) return;
    const delay = (this.#hasFailed ? RETRY_MS : DELAY_MS) + (this.#attachments.bytes / 1e6) * DELAY_MS_PER_MB;
    this.#timer ??= setTimeout(() => this.saveNow(), delay);
  }

  #cancelTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  saveNow(): Promise<void> {
    this.#cancelTimer();
    this.#saving = this.#saving.then(() => (this.#isPaused ? undefined : this.#save()));
    return this.#saving;
  }

  async #save(): Promise<void> {
    const changes = this.#changes;
    const wasUploading = this.#attachments.isUploading;
    showStatus(texts.saving);
    this.#body.writeFields();
    const { problems, draft } = await post({ action: "save" }, { data: new FormData(form) });
    if (draft) {
      field("saved").value = draft.value;
      history.replaceState(history.state, "", draft.url);
    }
    // A success clears what an earlier save complained of, but not why sending or an upload failed.
    if (problems.length > 0 || this.#hasFailed) showProblems(problems);
    this.#hasFailed = problems.length > 0;
    if (!this.#hasFailed) this.#savedChanges = changes;
    if (!this.#isPaused) showStatus(this.#hasFailed || this.isDirty || wasUploading ? "" : texts.saved);
    this.#schedule();
  }

  /** Waits for a save that is under way: it must not arrive after the message was sent. */
  pause(): Promise<void> {
    this.#isPaused = true;
    this.#cancelTimer();
    return this.#saving;
  }

  resume(): void {
    this.#isPaused = false;
    this.#schedule();
  }
}
