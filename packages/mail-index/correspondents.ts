import type { MailAddress } from "#protocol";
import { fold, tokensOf } from "#search-query";
import type { Person } from "./entry.ts";
import type { Mirror } from "./mirror.ts";

const SENT_MESSAGES_COUNTED = 20_000;

interface Correspondent extends MailAddress {
  times: number;
}

/** Those whom the Sent folder's messages went to. They are counted again only when that folder changes. */
export class Correspondents {
  #revision = "";
  #ranked: { person: MailAddress; words: string }[] = [];

  find(mirror: Mirror, prefix: string, limit: number): MailAddress[] {
    const sent = mirror.folders.find(({ folder }) => folder.role === "sent");
    if (!sent) return [];
    const total = mirror.store.value("SELECT total FROM folders WHERE id = ?", sent.id);
    const revision = `${sent.id} ${sent.revision} ${total}`;
    if (revision !== this.#revision) this.#count(mirror, sent.id);
    this.#revision = revision;

    const typed = fold(prefix).trim();
    const start = ` ${tokensOf(typed).join(" ")}`;
    return this.#ranked
      .filter(({ person, words }) => (start === " " ? person.address.startsWith(typed) : words.includes(start)))
      .slice(0, limit)
      .map(({ person }) => person);
  }

  #count(mirror: Mirror, folder: number): void {
    const newestFirst = mirror.store.json<Person[][]>(
      `SELECT json_group_array(json(recipients)) FROM (
         SELECT recipients FROM messages JOIN details USING (id) WHERE folder = ? ORDER BY moment DESC LIMIT ?)`,
      ...[folder, SENT_MESSAGES_COUNTED],
    );
    const byAddress = new Map<string, Correspondent>();
    for (const [display_name, address] of newestFirst.flat()) {
      if (!address.includes("@")) continue;
      const known = byAddress.get(address.toLowerCase()) ?? { display_name, address, times: 0 };
      known.display_name ||= display_name;
      known.times++;
      byAddress.set(address.toLowerCase(), known);
    }
    this.#ranked = [...byAddress.values()]
      .sort((a, b) => b.times - a.times)
      .map(({ display_name, address }) => ({
        person: { display_name, address },
        words: ` ${tokensOf(`${display_name} ${address}`).join(" ")}`,
      }));
  }
}
