import { field, find, form, type KeptFile, type Problem, post, showProblems, texts, withName } from "./page.ts";

interface Upload {
  size: number;
  control: AbortController;
  done: Promise<KeptFile | undefined>;
}

/** The list of attached files. Each is uploaded as soon as it is chosen, and its row then holds the hidden field. */
export class Attachments {
  readonly #list = find(".kept-files");
  readonly #uploads = new Map<Element, Upload>();
  readonly #onChange: () => void;
  readonly #failures: Problem[] = [];

  constructor(onChange: () => void) {
    this.#onChange = onChange;
    const chooser = field("attach");
    chooser.addEventListener("change", () => {
      this.addAll([...(chooser.files ?? [])]);
      chooser.value = "";
    });
  }

  get #kept(): { id: string; size: number; inline?: boolean; row: HTMLElement }[] {
    const rows = [...this.#list.querySelectorAll("li")].filter((row) => !this.#uploads.has(row));
    return rows.map((row) => ({ ...JSON.parse(find<HTMLInputElement>("[name=kept]", row).value), row }));
  }

  get count(): number {
    return this.#list.children.length;
  }

  get bytes(): number {
    return [...this.#kept, ...this.#uploads.values()].reduce((sum, { size }) => sum + size, 0);
  }

  get isUploading(): boolean {
    return this.#uploads.size > 0;
  }

  /** Where the picture with this `cid:` URL can be seen. */
  pictureUrl(cid: string): string | undefined {
    return this.#kept.find(({ id }) => cid === `cid:${id}@jwebmail`)?.row.querySelector("a")?.href;
  }

  /** Plain text has no pictures: those that the text showed become attachments, and the rest go. */
  listPictures(html: string): void {
    for (const { row, inline, ...file } of this.#kept.filter((each) => each.inline)) {
      find<HTMLInputElement>("[name=kept]", row).value = JSON.stringify(file);
      row.className = "";
      if (!html.includes(file.id)) row.remove();
    }
  }

  #fail(problems: Problem[]): undefined {
    this.#failures.push(...problems.filter(({ text }) => !this.#failures.some((known) => known.text === text)));
    showProblems(this.#failures);
  }

  addAll(files: File[]): void {
    if (this.#failures.splice(0).length > 0) showProblems([]);
    for (const file of files) void this.add(file);
  }

  async add(file: File, { inline = false } = {}): Promise<KeptFile | undefined> {
    const refuse = (text: string): undefined => this.#fail([{ status: 413, text: withName(text, file.name) }]);
    if (this.count >= Number(form.dataset.maxFiles)) return refuse(texts.too_many);
    if (this.bytes + file.size > Number(form.dataset.maxBytes)) return refuse(texts.too_large);

    const row = find("li", find<HTMLTemplateElement>("#file-row").content).cloneNode(true) as HTMLElement;
    const control = new AbortController();
    this.#list.append(row);
    const done = this.#upload(file, row, { inline, signal: control.signal }).finally(() => this.#uploads.delete(row));
    this.#uploads.set(row, { size: file.size, control, done });
    return done;
  }

  async #upload(file: File, row: HTMLElement, { inline, signal }: { inline: boolean; signal: AbortSignal }) {
    const [link, size, kept] = [
      find<HTMLAnchorElement>("a", row),
      find(".hint", row),
      find<HTMLInputElement>("input", row),
    ];
    const progress = Object.assign(document.createElement("progress"), { ariaLabel: file.name, value: 0 });
    kept.disabled = true;
    link.textContent = file.name;
    find("button", row).ariaLabel = withName(texts.remove, file.name);
    size.append(progress);
    const onProgress = (value: number): unknown => Object.assign(progress, { value });
    const { problems, files: [stored] = [] } = await post({ action: "attach", attach: file }, { onProgress, signal });
    if (problems.length > 0 || !stored) {
      row.remove();
      const unnamed = { status: 0, text: withName(texts.upload_failed, file.name) };
      const isNamed = problems.some(({ text }) => text.includes(file.name));
      return signal.aborted ? undefined : this.#fail([...(isNamed ? [] : [unnamed]), ...problems]);
    }
    Object.assign(kept, { disabled: false, value: JSON.stringify({ ...JSON.parse(stored.value), inline }) });
    find<HTMLButtonElement>("button", row).value = stored.id;
    link.href = stored.url;
    size.textContent = stored.sizeText;
    row.classList.toggle("without-script", inline);
    this.#onChange();
    return stored;
  }

  remove(button: HTMLElement | null): void {
    const row = button?.closest("li");
    if (!row) return;
    const upload = this.#uploads.get(row);
    if (upload) upload.control.abort();
    else void post({ remove: find<HTMLButtonElement>("button", row).value });
    row.remove();
    find("#choose-files").focus();
    this.#onChange();
  }

  /** Whether all that were under way have arrived. */
  async finishUploads(): Promise<boolean> {
    while (this.isUploading) {
      const results = await Promise.all([...this.#uploads.values()].map(({ done }) => done));
      if (results.includes(undefined)) return false;
    }
    return true;
  }
}
