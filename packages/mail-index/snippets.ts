import type { Maildir, Place } from "#maildir";
import type { Row } from "#protocol";
import { Highlighter, type Words } from "#search-query";
import { readMessage } from "./entry.ts";

/** Rows whose turn comes later than this keep their ordinary preview. */
const READING_BUDGET_MS = 500;

/** Marks the words of a search in each row. The index holds no text, so a match past the preview is read from the file. */
export async function markRows(
  maildir: Maildir,
  rows: readonly Row[],
  places: readonly Place[],
  words: readonly Words[],
): Promise<void> {
  const inSubject = new Highlighter(words, "subject");
  const inBody = new Highlighter(words, "body");
  const inFilename = new Highlighter(words, "filename");
  const deadline = performance.now() + READING_BUDGET_MS;
  for (const [i, row] of rows.entries()) {
    row.subject_marks = inSubject.marks(row.subject);
    if (!inBody.hasWords && !inFilename.hasWords) continue;
    let snippet = inBody.snippet(row.preview);
    const place = places[i];
    if (!snippet && place && performance.now() < deadline) {
      const whole = (await readMessage(maildir, place, "searchedText"))?.parsed;
      snippet = whole && (inBody.snippet(whole.text) ?? inFilename.snippet(whole.attachmentNames.join(", ")));
    }
    if (!snippet) continue;
    row.preview = snippet.text;
    row.preview_marks = snippet.marks;
  }
}
