import { messageOf } from "#command-line";
import { clearScratch, explainFailure, isRecountDue, recount, type Workspace } from "#maildir";

/** Late enough to stay out of the way of the first pages. */
const FIRST_ROUND_MS = 3000;
const ROUND_INTERVAL_MS = 5 * 60_000;

/** Clears old files out of tmp/ and recounts the quota when maildirsize asks for it. Either may be cut off. */
export function keepHouse({ maildir, warn }: Workspace): void {
  async function round(): Promise<void> {
    try {
      await clearScratch(maildir);
      if (isRecountDue(maildir)) await recount(maildir);
    } catch (error) {
      if (explainFailure(error, "writing").kind !== "read_only") warn(`cannot tidy the Maildir: ${messageOf(error)}`);
    }
    setTimeout(round, ROUND_INTERVAL_MS).unref();
  }
  setTimeout(round, FIRST_ROUND_MS).unref();
}
