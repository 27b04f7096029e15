import type { Overview } from "#protocol";
import type { Mirror } from "./mirror.ts";

export type IndexOverview = Omit<Overview, "quota">;

/** Files on the backlog are counted by their names, so counts are close to right from the first page on. */
export function overviewOf(mirror: Mirror): IndexOverview {
  const counts = new Map(
    mirror.store.json<[number, [number, number]][]>(
      "SELECT json_group_array(json_array(id, json_array(total, unread))) FROM folders",
    ),
  );
  const folders = mirror.folders.map(({ id, folder: { name, role }, backlog }) => {
    const [total, unread] = counts.get(id) ?? [0, 0];
    return { name, role, total_mails: total + backlog.size, unread_mails: unread + backlog.unread };
  });
  const total = folders.reduce((sum, folder) => sum + folder.total_mails, 0);
  const waiting = mirror.backlogSize;
  return { folders, indexing: waiting > 0 ? { done: total - waiting, total } : null };
}
