/**
 * One user's TOTP factor, kept in the Maildir. Every check reads and rewrites the file under its lock, so a code
 * works once and attempts are counted across all extractors.
 */
import { createHmac, hash, randomBytes } from "node:crypto";
import { sameSecret } from "#password-hash";
import { type Factor, readState, type State, updateState } from "./state.ts";
import { base32, enrolmentUri, stepOf } from "./totp.ts";

export { resetSecondFactor } from "./state.ts";

const SECRET_BYTES = 20;
const RECOVERY_CODES = 10;
const ENROLMENT_MS = 3_600_000;
const TOKEN_MS = 400 * 86_400_000;
/** The fifth wrong code in a row starts a wait, and each further one doubles it. */
const FREE_ATTEMPTS = 5;
const FIRST_WAIT_MS = 30_000;
const LONGEST_WAIT_MS = 3_600_000;

export type Checked<Fields> =
  ({ outcome: "passed" } & Fields) | { outcome: "wrong" } | { outcome: "throttled"; retry_after_seconds: number };

/** The request does not fit the state: a second enrolment, or a code for a factor that is off. */
export class FactorConflict extends Error {}

const randomKey = (): string => randomBytes(SECRET_BYTES).toString("hex");

/** Also folds the full-width digits of East Asian keyboards. */
function bare(code: string): string {
  return code
    .normalize("NFKC")
    .replace(/[\s\p{Pd}]/gu, "")
    .toUpperCase();
}

/** Base32 has no 0, 1 or 8, so whoever types one has misread a letter. */
function recoveryHash(code: string): string {
  return hash("sha256", bare(code).replaceAll("0", "O").replaceAll("1", "I").replaceAll("8", "B"));
}

function renewRecoveryCodes(factor: Factor): string[] {
  const make = (): string =>
    base32(randomBytes(8))
      .toLowerCase()
      .replace(/^(.{4})(.{4})(.{4}).*/, "$1-$2-$3");
  const codes = Array.from({ length: RECOVERY_CODES }, make);
  factor.recovery_codes = codes.map(recoveryHash);
  return codes;
}

function tokenFor(factor: Factor, issuedAt: number): string {
  return `${issuedAt}.${createHmac("sha256", factor.token_key).update(String(issuedAt)).digest("base64url")}`;
}

function waitMs({ failures, failed_at }: Factor, now: number): number {
  // A failure in the future means that the clock was set back. Waiting for it could take years.
  if (failures < FREE_ATTEMPTS || failed_at > now) return 0;
  return failed_at + Math.min(FIRST_WAIT_MS * 2 ** (failures - FREE_ATTEMPTS), LONGEST_WAIT_MS) - now;
}

function spend(code: string, factor: Factor, now: number): boolean {
  const step = stepOf(bare(code), Buffer.from(factor.secret, "hex"), now);
  if (step !== undefined && step > factor.last_step) {
    factor.last_step = step;
    return true;
  }
  const typed = recoveryHash(code);
  const before = factor.recovery_codes.length;
  factor.recovery_codes = factor.recovery_codes.filter((unused) => !sameSecret(unused, typed));
  return factor.recovery_codes.length < before;
}

function freshEnrolment({ enrolment }: State): State["enrolment"] {
  return enrolment && Date.now() - enrolment.begun_at < ENROLMENT_MS ? enrolment : undefined;
}

export class SecondFactor {
  readonly #maildir: string;

  constructor(maildir: string) {
    this.#maildir = maildir;
  }

  status(): { second_factor: boolean; recovery_codes_left: number } {
    const { factor } = readState(this.#maildir);
    return { second_factor: factor !== undefined, recovery_codes_left: factor?.recovery_codes.length ?? 0 };
  }

  accepts(token: string): boolean {
    const { factor } = readState(this.#maildir);
    const issuedAt = Number.parseInt(token, 10);
    return !factor || (Date.now() - issuedAt < TOKEN_MS && sameSecret(token, tokenFor(factor, issuedAt)));
  }

  begin(issuer: string, login: string): Promise<{ secret: string; uri: string }> {
    return updateState(this.#maildir, (state) => {
      if (state.factor) throw new FactorConflict("a second factor is set up already");
      state.enrolment = freshEnrolment(state) ?? { secret: randomKey(), begun_at: Date.now() };
      const secret = Buffer.from(state.enrolment.secret, "hex");
      return { secret: base32(secret), uri: enrolmentUri(secret, issuer, login) };
    });
  }

  confirm(code: string): Promise<Checked<{ token: string; recovery_codes: string[] }>> {
    return updateState(this.#maildir, (state) => {
      const secret = freshEnrolment(state)?.secret;
      if (!secret) throw new FactorConflict("no enrolment has begun within the last hour");
      const factor = { secret, token_key: randomKey(), last_step: 0, recovery_codes: [], failures: 0, failed_at: 0 };
      if (!spend(code, factor, Date.now())) return { outcome: "wrong" };
      state.factor = factor;
      state.enrolment = undefined;
      return { outcome: "passed", token: tokenFor(factor, Date.now()), recovery_codes: renewRecoveryCodes(factor) };
    });
  }

  secondStep(code: string): Promise<Checked<{ token: string; recovery_codes_left: number }>> {
    return this.#withCode(code, (factor) => ({
      token: tokenFor(factor, Date.now()),
      recovery_codes_left: factor.recovery_codes.length,
    }));
  }

  newRecoveryCodes(code: string): Promise<Checked<{ recovery_codes: string[] }>> {
    return this.#withCode(code, (factor) => ({ recovery_codes: renewRecoveryCodes(factor) }));
  }

  end(code: string): Promise<Checked<object>> {
    return this.#withCode(code, (_factor, state) => {
      state.factor = undefined;
      return {};
    });
  }

  /** Makes every token so far worthless. Returns a new one, or null without a factor. */
  async revokeTokens(): Promise<string | null> {
    if (!this.status().second_factor) return null;
    return updateState(this.#maildir, ({ factor }) => {
      if (!factor) return null;
      factor.token_key = randomKey();
      return tokenFor(factor, Date.now());
    });
  }

  #withCode<Fields>(code: string, act: (factor: Factor, state: State) => Fields): Promise<Checked<Fields>> {
    return updateState(this.#maildir, (state): Checked<Fields> => {
      const { factor } = state;
      if (!factor) throw new FactorConflict("no second factor is set up");
      const now = Date.now();
      const wait = waitMs(factor, now);
      if (wait > 0) return { outcome: "throttled", retry_after_seconds: Math.ceil(wait / 1000) };
      if (!spend(code, factor, now)) {
        factor.failures += 1;
        factor.failed_at = now;
        return { outcome: "wrong" };
      }
      factor.failures = 0;
      return { outcome: "passed", ...act(factor, state) };
    });
  }
}
