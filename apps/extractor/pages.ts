/** The methods that the index answers. */
import type { MailIndex } from "#mail-index";
import { readQuota, type Workspace } from "#maildir";
import type { Overview, Quota } from "#protocol";
import type { Handlers } from "./requests.ts";

export function pageHandlers({ maildir }: Workspace, index: MailIndex, notify: () => void) {
  let isWatching = false;

  /** A maildirsize that we may not read costs the quota display, not the page. */
  function quota(): Quota | null {
    try {
      return readQuota(maildir);
    } catch {
      return null;
    }
  }
  const withQuota = (overview: Omit<Overview, "quota">): Overview => ({ ...overview, quota: quota() });

  return {
    folders: () => maildir.folders().flatMap(({ name }) => (name === "" ? [] : name)),
    count: (params) => index.count(params),
    overview: async () => withQuota(await index.overview()),
    async page(params) {
      const page = await index.page(params);
      return { ...page, overview: withQuota(page.overview) };
    },
    thread: (message) => index.thread(message),
    neighbours: (params) => index.neighbours(params),
    correspondents: (params) => index.correspondents(params),
    select: (params) => index.select(params),
    expand_threads: (params) => index.expandThreads(params),
    watch() {
      if (!isWatching) index.watch(notify);
      isWatching = true;
      return {};
    },
  } satisfies Partial<Handlers>;
}
