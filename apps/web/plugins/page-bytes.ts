/** No text of a user's can look like this, since templates escape "<". */
const PLACEHOLDER = "<!--set aside-->";

/**
 * Turns a page into bytes piece by piece. V8 maps fresh memory for each string past 128 kB, which a list of mail just
 * reaches, and those page faults took a quarter of the time to serve it.
 */
export class PageBytes {
  readonly #pieces: Buffer[] = [];

  /** For a template: takes a long run of HTML, and gives what to write in its place. Calls must be in page order. */
  readonly setAside = (html: string): string => {
    this.#pieces.push(Buffer.from(html));
    return PLACEHOLDER;
  };

  of(page: string): Buffer {
    const between = page.split(PLACEHOLDER).map((html) => Buffer.from(html));
    return Buffer.concat(between.flatMap((bytes, i) => [bytes, this.#pieces[i] ?? []].flat()));
  }
}
