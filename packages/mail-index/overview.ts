import type { Overview } from "#protocol";
import type { Mirror } from "./mirror.ts";

export type IndexOverview = Omit<Overview, "quota">;
export type Progress = NonNullable<Overview["indexing"]>;

export function progressOf(mirror: Mirror): Progress {
  const done = mirror.store.value<number>("SELECT sum(total) FROM folders WHERE directory IS NOT NULL") ?? 0;
  return { done, total: done + mirror.backlogSize };
}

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
  return { folders, indexing: mirror.backlogSize > 0 ? progressOf(mirror) : null };
}
