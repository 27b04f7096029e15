/**
 * The methods that concern the login rather than the mail (docs/accounts.md).
 *
 * With a second factor, `ready` carries `second_factor: true`, and the extractor answers everything but `account`,
 * `second_step` and `resume` with the error `second_factor_required` until one of the last two has passed.
 * A wrong code is an outcome, not an error.
 */
import { type TProperties, Type } from "@sinclair/typebox";
import type { Credentials } from "./framing.ts";
import { Count, changing, Nothing, Nullable, reading } from "./schema.ts";

export * from "#password-rules";

export interface LoginParams extends Credentials {
  /** Asks for a connection on which `change_password` works. No other holds the right to write the users file. */
  change_password?: boolean;
}

export interface ReadyParams {
  protocol: number;
  second_factor?: true;
}

/** Six digits from the app, or a recovery code. Spaces, hyphens and case do not matter. Each works once. */
const WithCode = Type.Object({ code: Type.String({ maxLength: 100 }) });
/** Proof that the second step was passed, for `resume`. As secret as a password. */
const Token = Type.String({ maxLength: 200 });
const RecoveryCodes = Type.Array(Type.String());

const Wrong = Type.Object({ outcome: Type.Literal("wrong") });
/** Too many wrong codes in a row. This one was not looked at. */
const Throttled = Type.Object({ outcome: Type.Literal("throttled"), retry_after_seconds: Count });

function checked<Fields extends TProperties>(fields: Fields) {
  return Type.Union([Type.Object({ outcome: Type.Literal("passed"), ...fields }), Wrong, Throttled]);
}

export const accountMethods = {
  account: reading(
    Nothing,
    Type.Object({ second_factor: Type.Boolean(), recovery_codes_left: Count, can_change_password: Type.Boolean() }),
  ),
  /** Checks the code even if this extractor is already open, so that each session passes a step of its own. */
  second_step: changing(WithCode, checked({ token: Token, recovery_codes_left: Count })),
  /**
   * Opens a fresh extractor, in time for any request pipelined behind it. A token lasts 400 days, or until the
   * password is changed or the factor is set up anew. Without a second factor any token is accepted.
   */
  resume: reading(Type.Object({ token: Token }), Type.Object({ accepted: Type.Boolean() })),
  /** The secret to enrol, the same for an hour, and its otpauth: URI for a QR code. `conflict` once enrolled. */
  begin_second_factor: reading(
    Type.Object({ issuer: Type.String({ maxLength: 100 }) }),
    Type.Object({ secret: Type.String(), uri: Type.String() }),
  ),
  /** Switches the factor on. `conflict` unless an enrolment has begun. */
  confirm_second_factor: changing(WithCode, checked({ token: Token, recovery_codes: RecoveryCodes })),
  /** Replaces all recovery codes. Like `second_step` and `end_second_factor`, `conflict` without a second factor. */
  new_recovery_codes: changing(WithCode, checked({ recovery_codes: RecoveryCodes })),
  end_second_factor: changing(WithCode, checked({})),
  /**
   * Works once, on a connection whose `login` gave the old password and `change_password: true`; else `forbidden`.
   * A password that is too short or long is an `invalid_request`. `token` replaces all earlier ones.
   */
  change_password: changing(Type.Object({ new_password: Type.String() }), Type.Object({ token: Nullable(Token) })),
};
