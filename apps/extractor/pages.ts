/** The methods that the index answers. */
import type { MailIndex } from "#mail-index";
import { type Maildir, readQuota } from "#maildir";
import type { Overview } from "#protocol";
import type { Handlers } from "./requests.ts";

export function pageHandlers(maildir: Maildir, index: MailIndex, notify: () => void) {
  let isWatching = false;

  const withQuota = (overview: Omit<Overview, "quota">): Overview => ({ ...overview, quota: readQuota(maildir) });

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
