import { lstatSync, mkdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { readIfThere, updateFile } from "#locked-file";

const VERSION = 1;

export interface Factor {
  /** Hex, like `token_key`. */
  secret: string;
  token_key: string;
  /** The time step of the last code that passed. Only later ones can. */
  last_step: number;
  /** SHA-256 of each unused recovery code. */
  recovery_codes: string[];
  /** Wrong codes in a row, and the time of the latest in milliseconds. */
  failures: number;
  failed_at: number;
}

export interface State {
  factor?: Factor;
  enrolment?: { secret: string; begun_at: number };
}

/** The name is one that no document of the protocol can have. */
function statePath(maildir: string): string {
  return join(maildir, "jwebmail", "second_factor.state");
}

function isWhole(factor: Partial<Factor>): boolean {
  const keys = [factor.secret, factor.token_key].every((key) => /^([0-9a-f]{2}){20,}$/.test(key ?? ""));
  const numbers = [factor.last_step, factor.failures, factor.failed_at].every(Number.isInteger);
  return keys && numbers && Array.isArray(factor.recovery_codes);
}

/** A file that cannot be understood must lock the account, never open it. */
function parse(content: Buffer | undefined, path: string): State {
  if (!content) return {};
  try {
    const { version, factor, enrolment } = JSON.parse(content.toString());
    if (version === VERSION && (factor === undefined || isWhole(factor))) return { factor, enrolment };
  } catch {
    // The parser's message would quote the secret.
  }
  throw new Error(`${path} is damaged or from a later version; run "jwebmail user reset-second-factor"`);
}

export function readState(maildir: string): State {
  const path = statePath(maildir);
  return parse(readIfThere(path), path);
}

/** The result is given only once the change is on disk, so a full disk buys no uncounted attempt. */
export async function updateState<T>(maildir: string, change: (state: State) => T): Promise<T> {
  const path = statePath(maildir);
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  if (!lstatSync(dirname(path)).isDirectory()) throw new Error(`${dirname(path)} is a link; make it a folder`);
  let result!: T;
  await updateFile(path, (old) => {
    const state = parse(old, path);
    result = change(state);
    return `${JSON.stringify({ version: VERSION, ...state })}\n`;
  });
  return result;
}

/** For the admin, so it works on a damaged file too. Returns whether there was a factor, or such a file. */
export function resetSecondFactor(maildir: string): boolean {
  let hadFactor = true;
  try {
    hadFactor = readState(maildir).factor !== undefined;
  } catch {
    // Removing the file is the remedy.
  }
  rmSync(statePath(maildir), { force: true });
  return hadFactor;
}
