/**
 * A cookie holds a random token. The store holds a record under the token's hash, with the credentials sealed
 * under a key made from the token and the server's secret. So neither the store nor the cookie alone yields them.
 */
import { type Static, Type } from "@sinclair/typebox";
import { TypeCompiler } from "@sinclair/typebox/compiler";
import type { Access } from "#backend";
import type { Config } from "#config";
import type { Store } from "#store";
import { digest, type Keyring, randomToken } from "./keyring.ts";

export const MAX_SESSIONS_PER_LOGIN = 100;
/** How long a user has for the second step. */
const PENDING_MS = 10 * 60_000;
/** Use is recorded this seldom, so that a page costs no write. */
const TOUCH_INTERVAL_MS = 60_000;
/** Sealed text is padded to a multiple of this, so that the store does not show a password's length. */
const PADDING = 256;

const SessionRecord = Type.Object({
  version: Type.Literal(1),
  /** A `pending` one has passed the password but not the second step, and opens no mail. */
  stage: Type.Union([Type.Literal("pending"), Type.Literal("complete")]),
  login: Type.String(),
  remember: Type.Boolean(),
  created: Type.Number(),
  seen: Type.Number(),
  address: Type.String(),
  agent: Type.String(),
  sealed: Type.String(),
});
export type SessionRecord = Static<typeof SessionRecord>;
const recordCheck = TypeCompiler.Compile(SessionRecord);

export type Proof = Omit<Access, "sessionId">;
export type Client = Pick<SessionRecord, "address" | "agent">;

export interface Session {
  readonly id: string;
  readonly cookie: string;
  readonly record: SessionRecord;
  readonly proof: Proof;
}

const recordKey = (id: string): string => `session:${id}`;
const listKey = (login: string): string => `sessions:${login}`;

export class Sessions {
  readonly #store: Store;
  readonly #keyring: Keyring;
  readonly #limits: Config["session"];

  constructor(store: Store, keyring: Keyring, limits: Config["session"]) {
    this.#store = store;
    this.#keyring = keyring;
    this.#limits = limits;
  }

  async create(proof: Proof, details: Client & Pick<SessionRecord, "stage" | "remember">): Promise<Session> {
    const cookie = randomToken();
    const { login } = proof.credentials;
    const now = Date.now();
    const record: SessionRecord = { version: 1, ...details, login, created: now, seen: now, sealed: "" };
    const session = { id: digest(cookie), cookie, record, proof };
    // Counted by stage, so that the password alone cannot push out sessions that have passed the second step.
    const peers = (await this.list(login)).filter((other) => other.record.stage === record.stage);
    for (const { id } of peers.slice(MAX_SESSIONS_PER_LOGIN - 1)) await this.end(login, id);
    // Listed first: there is never a session that "sign out everywhere" would miss.
    await this.#store.addMember(listKey(login), session.id, this.#lifetimeMs(record));
    await this.#store.set(recordKey(session.id), this.#serialize(session), this.#timeLeft(record));
    return session;
  }

  async find(cookie: string): Promise<Session | undefined> {
    const id = digest(cookie);
    const record = await this.#read(id);
    const opened = record && this.#keyring.open(cookie, contextOf(record), record.sealed);
    return record && opened ? { id, cookie, record, proof: JSON.parse(opened) } : undefined;
  }

  async isAlive(id: string): Promise<boolean> {
    return (await this.#read(id)) !== undefined;
  }

  /** Puts off the idle expiry, and seals the session under the newest secret. */
  async touch(session: Session, client: Client): Promise<void> {
    const now = Date.now();
    if (now - session.record.seen < Math.min(TOUCH_INTERVAL_MS, this.#idleMs / 10)) return;
    const record = { ...session.record, ...client, seen: now };
    await this.#store.setIfPresent(
      recordKey(session.id),
      this.#serialize({ ...session, record }),
      this.#timeLeft(record),
    );
  }

  /** The most recently used first. */
  async list(login: string): Promise<{ id: string; record: SessionRecord }[]> {
    const ids = await this.#store.members(listKey(login));
    const records = await Promise.all(ids.map((id) => this.#read(id)));
    return ids
      .flatMap((id, index) => (records[index] ? [{ id, record: records[index] }] : []))
      .sort((one, other) => other.record.seen - one.record.seen);
  }

  /** Does nothing to a session of another login. */
  async end(login: string, id: string): Promise<void> {
    if ((await this.#read(id))?.login !== login) return;
    await this.#store.delete(recordKey(id));
    await this.#store.removeMember(listKey(login), id);
  }

  async endAll(login: string, { except }: { except?: string } = {}): Promise<void> {
    const ids = await this.#store.members(listKey(login));
    await Promise.all(ids.filter((id) => id !== except).map((id) => this.end(login, id)));
  }

  get #idleMs(): number {
    return this.#limits.idle_minutes * 60_000;
  }

  #isRemembered(record: SessionRecord): boolean {
    return record.remember && this.#limits.remember_days > 0;
  }

  #lifetimeMs(record: SessionRecord): number {
    if (record.stage === "pending") return PENDING_MS;
    return (this.#isRemembered(record) ? this.#limits.remember_days * 24 : this.#limits.max_hours) * 3_600_000;
  }

  /** Worked out from today's config, so that shortening a limit affects the sessions there are. */
  #timeLeft(record: SessionRecord): number {
    const idleEnd = this.#isRemembered(record) ? Number.POSITIVE_INFINITY : record.seen + this.#idleMs;
    return Math.min(idleEnd, record.created + this.#lifetimeMs(record)) - Date.now();
  }

  #serialize({ cookie, record, proof }: Session): string {
    const text = JSON.stringify(proof);
    const padded = text + " ".repeat(PADDING - (Buffer.byteLength(text) % PADDING));
    return JSON.stringify({ ...record, sealed: this.#keyring.seal(cookie, contextOf(record), padded) });
  }

  async #read(id: string): Promise<SessionRecord | undefined> {
    const record = parseRecord(await this.#store.get(recordKey(id)));
    return record && this.#timeLeft(record) > 0 ? record : undefined;
  }
}

/** What someone who can write to the store must not be able to change. */
function contextOf({ version, stage, login, remember, created }: SessionRecord): string {
  return JSON.stringify([version, stage, login, remember, created]);
}

function parseRecord(text = "null"): SessionRecord | undefined {
  try {
    const record: unknown = JSON.parse(text);
    return recordCheck.Check(record) ? record : undefined;
  } catch {
    return undefined;
  }
}
