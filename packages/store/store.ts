/** Strings under string keys, each with an expiry. Every operation is atomic among all who share the store. */
export interface Store {
  get(key: string): Promise<string | undefined>;
  set(key: string, value: string, ttlMs: number): Promise<void>;
  /** Whether the key was free and now holds the value. */
  setIfAbsent(key: string, value: string, ttlMs: number): Promise<boolean>;
  /** Whether the key was there and now holds the value. What another process deleted stays deleted. */
  setIfPresent(key: string, value: string, ttlMs: number): Promise<boolean>;
  delete(key: string): Promise<void>;
  /** Reads and deletes, so that only one caller gets the value. */
  take(key: string): Promise<string | undefined>;
  /** Adds `amount` (1 by default) to a counter and gives the sum. The expiry is that of the first addition. */
  increment(key: string, ttlMs: number, amount?: number): Promise<number>;
  /** The milliseconds until a key expires; 0 when it is absent. */
  timeLeft(key: string): Promise<number>;

  /** Sets lie apart from the other keys. Each member has its own expiry. */
  addMember(set: string, member: string, ttlMs: number): Promise<void>;
  removeMember(set: string, member: string): Promise<void>;
  members(set: string): Promise<string[]>;

  ping(): Promise<void>;
  close(): Promise<void>;
}

/** The store could not be asked. That is never the same as a key that is absent. */
export class StoreUnavailableError extends Error {
  readonly statusCode = 503;
}

export function wholeMilliseconds(ttlMs: number): number {
  return Math.max(1, Math.ceil(ttlMs));
}
