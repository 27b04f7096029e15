/** No text of a user's can look like this, since templates escape "<". */
const PLACEHOLDER = "<!--set aside-->";

/**
 * Turns a page into bytes piece by piece. V8 maps fresh memory for each string past 128 kB, which a list of mail just
 * reaches, and those page faults took a quarter of the time to serve it.
 */
export class PageBytes {
  readonly #pieces: string[] = [];

  /** For a template: takes a long run of HTML, and gives what to write in its place. Calls must be in page order. */
  readonly setAside = (html: string): string => {
    this.#pieces.push(html);
    return PLACEHOLDER;
  };

  of(page: string): Buffer {
    const pieces = page.split(PLACEHOLDER).flatMap((html, i) => [html, this.#pieces[i] ?? ""]);
    const bytes = Buffer.allocUnsafe(pieces.reduce((sum, html) => sum + Buffer.byteLength(html), 0));
    return bytes.subarray(
      0,
      pieces.reduce((end, html) => end + bytes.write(html, end), 0),
    );
  }
}
