/** The second step, which stands before all mail, and the other methods that concern the login. */
import { CommandError, EXIT_TEMPORARY, messageOf } from "#command-line";
import { passwordChangeIs, reportReady, requestPasswordChange } from "#hand-over";
import {
  type accountMethods,
  frame,
  newPasswordFault,
  type Params,
  PROTOCOL_VERSION,
  ProtocolError,
  type ReadyParams,
  type Result,
} from "#protocol";
import { FactorConflict, SecondFactor } from "#second-factor";

type AccountHandlers = {
  [M in keyof typeof accountMethods]: (params: Params<M>) => Result<M> | Promise<Result<M>>;
};

export interface Account {
  /** Writes the `ready` line. */
  announceReady(): void;
  /** Throws unless this method may be served now. */
  admit(method: string): void;
  handlers: AccountHandlers;
}

const BEFORE_SECOND_STEP = ["account", "second_step", "resume"];

function asProtocolError(error: unknown): never {
  const kind = error instanceof FactorConflict ? "conflict" : "unavailable";
  throw new ProtocolError(kind, messageOf(error), { cause: error });
}

function isEnrolled(factor: SecondFactor): boolean {
  try {
    return factor.status().second_factor;
  } catch (error) {
    throw new CommandError(`cannot tell whether a second factor is set up: ${messageOf(error)}`, EXIT_TEMPORARY);
  }
}

export function openAccount({ maildir, login }: { maildir: string; login: string }): Account {
  const factor = new SecondFactor(maildir);
  let locked = isEnrolled(factor);

  const handlers: AccountHandlers = {
    account: () => ({
      ...factor.status(),
      can_change_password: passwordChangeIs("possible") || passwordChangeIs("open"),
    }),
    async second_step({ code }) {
      const result = await factor.secondStep(code).catch(asProtocolError);
      if (result.outcome === "passed") locked = false;
      return result;
    },
    resume({ token }) {
      const accepted = factor.accepts(token);
      if (accepted) locked = false;
      return { accepted };
    },
    begin_second_factor: ({ issuer }) => factor.begin(issuer, login).catch(asProtocolError),
    confirm_second_factor: ({ code }) => factor.confirm(code).catch(asProtocolError),
    new_recovery_codes: ({ code }) => factor.newRecoveryCodes(code).catch(asProtocolError),
    end_second_factor: ({ code }) => factor.end(code).catch(asProtocolError),
    async change_password({ new_password }) {
      if (!passwordChangeIs("open")) throw new ProtocolError("forbidden", "this connection cannot change the password");
      const fault = newPasswordFault(new_password);
      if (fault) throw new ProtocolError("invalid_request", `the new password ${fault}`);
      await requestPasswordChange(new_password).catch(asProtocolError);
      // The password has changed, and the caller must learn that. Without a token it asks for a code again.
      return { token: await factor.revokeTokens().catch(() => null) };
    },
  };

  return {
    handlers,
    announceReady() {
      const params: ReadyParams = { protocol: PROTOCOL_VERSION, ...(locked && { second_factor: true }) };
      process.stdout.write(frame({ method: "ready", params }));
      reportReady();
    },
    admit(method) {
      if (!locked || BEFORE_SECOND_STEP.includes(method)) return;
      throw new ProtocolError("second_factor_required", "call second_step or resume first");
    },
  };
}
