import { type Static, Type } from "@sinclair/typebox";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { renderSVG } from "uqr";
import { LoginRefusedError } from "#backend";
import { MAX_PASSWORD_BYTES, MIN_PASSWORD_LENGTH } from "#protocol";
import { sameSecret } from "../models/keyring.ts";
import { PageError } from "../models/page-error.ts";
import type { Proof, Session } from "../models/sessions.ts";
import { describeAgent } from "../models/user-agent.ts";
import { clientOf, findSession, handOver } from "../plugins/session.ts";
import type { Services } from "../services.ts";
import { assertPassed, attempt, explain, Field } from "./attempts.ts";

const PAGE = "/settings/security";
const ENROL = `${PAGE}/second-factor`;

const PasswordForm = Type.Object({ current_password: Field, new_password: Field, repeated_password: Field });
const CodeForm = Type.Object({ code: Type.String({ default: "", maxLength: 100 }), current_password: Field });
/** A session's id, `others` or `all`. */
const SessionForm = Type.Object({ session: Type.String({ minLength: 1, maxLength: 100 }) });
type PasswordForm = Static<typeof PasswordForm>;
type CodeForm = Static<typeof CodeForm>;

function checkNewPassword({ current_password, new_password, repeated_password }: PasswordForm): void {
  if (current_password === "") throw new PageError(400, "account.wrong_password");
  if ([...new_password].length < MIN_PASSWORD_LENGTH) {
    throw new PageError(400, "account.password_too_short", { length: MIN_PASSWORD_LENGTH });
  }
  if (Buffer.byteLength(new_password) > MAX_PASSWORD_BYTES || /\p{Cc}/u.test(new_password)) {
    throw new PageError(400, "account.password_unusable", { bytes: MAX_PASSWORD_BYTES });
  }
  if (new_password !== repeated_password) throw new PageError(400, "account.passwords_differ");
}

export function accountRoutes(app: FastifyInstance, { config, pool }: Services): void {
  const { sessions, cookie } = app.logins;
  // A form for the password would send it, which is the one thing that CRAM promises not to do.
  const takesPasswords = config.session.mode !== "cram";

  async function showSecurity(reply: FastifyReply, problems: { password?: string; code?: string } = {}) {
    const { user, t } = reply.request;
    const [account, listed] = await Promise.all([user.mail.call("account", {}), sessions.list(user.login)]);
    return reply.page("account/security", {
      title: t("settings.tab.security"),
      tab: "security",
      styles: ["account.css"],
      account,
      canChangePassword: takesPasswords && account.can_change_password,
      minPasswordLength: MIN_PASSWORD_LENGTH,
      sessions: listed
        .filter(({ record }) => record.stage === "complete")
        .map(({ id, record: { agent, address, created, seen } }) => {
          return { id, ...describeAgent(agent), address, created, seen, current: id === user.sessionId };
        })
        .sort((one, other) => Number(other.current) - Number(one.current)),
      problems,
    });
  }

  async function showEnrolment(reply: FastifyReply, problem?: string) {
    const { user, t, href } = reply.request;
    if ((await user.mail.call("account", {})).second_factor) return reply.redirect(href(PAGE), 303);
    const { secret, uri } = await user.mail.call("begin_second_factor", { issuer: config.site.name.slice(0, 100) });
    return reply.page("account/enrol", {
      title: t("account.enrol_title"),
      tab: "security",
      styles: ["account.css"],
      secret: secret.replace(/.{4}(?=.)/g, "$& "),
      qrCode: `data:image/svg+xml;base64,${btoa(renderSVG(uri, { border: 4 }))}`,
      needsPassword: takesPasswords && user.password() !== undefined,
      problem,
    });
  }

  /** The codes are shown this once, so their page needs nothing more from the mail side. */
  function showRecoveryCodes(reply: FastifyReply, codes: string[]) {
    const { t, user } = reply.request;
    const title = t("account.codes_title");
    const text = `${title}: ${user.login}, ${config.site.name}\n\n${codes.join("\n")}\n`;
    const download = `data:text/plain;charset=utf-8,${encodeURIComponent(text)}`;
    return reply.page("account/recovery-codes", { title, layout: "bare", styles: ["account.css"], codes, download });
  }

  async function currentSession(request: FastifyRequest): Promise<Session> {
    const session = await findSession(request, "complete");
    if (!session) throw new LoginRefusedError();
    return session;
  }

  /** Ends all of the user's sessions and gives this browser a new one, so that a copy of its cookie dies too. */
  async function startAfresh(reply: FastifyReply, { record: { login, remember } }: Session, proof: Proof) {
    await sessions.endAll(login);
    await handOver(reply, await sessions.create(proof, { ...clientOf(reply.request), stage: "complete", remember }));
  }

  function finish(reply: FastifyReply, noticeKey: string) {
    return reply.redirectWithNotice(reply.request.href(PAGE), { text: reply.request.t(noticeKey) });
  }

  app.get(PAGE, (_request, reply) => showSecurity(reply));
  app.get(ENROL, (_request, reply) => showEnrolment(reply));
  // A form that failed leaves its address in the bar, and a new login returns there.
  for (const path of [`${PAGE}/password`, `${PAGE}/recovery-codes`, `${ENROL}/end`]) {
    app.get(path, (request, reply) => reply.redirect(request.href(PAGE), 303));
  }

  app.post<{ Body: PasswordForm }>(`${PAGE}/password`, { schema: { body: PasswordForm } }, async (request, reply) => {
    if (!takesPasswords) throw new PageError(403, "error.forbidden");
    const { login } = request.user;
    const { current_password, new_password } = request.body;
    const session = await currentSession(request);
    try {
      checkNewPassword(request.body);
      const { token } = await attempt(request, login, () =>
        pool.logIn({ login, secret: current_password, change_password: true }, async (extractor) => {
          if (extractor.secondFactor) await extractor.call("resume", { token: session.proof.token ?? "" });
          return extractor.call("change_password", { new_password });
        }),
      );
      request.log.info({ login }, "password changed");
      await startAfresh(reply, session, { credentials: { login, secret: new_password }, token: token ?? undefined });
    } catch (error) {
      return showSecurity(reply, { password: explain(reply, error, "account.wrong_password") });
    }
    return finish(reply, "account.password_changed");
  });

  app.post<{ Body: CodeForm }>(ENROL, { schema: { body: CodeForm } }, async (request, reply) => {
    const { user, body } = request;
    const session = await currentSession(request);
    const password = takesPasswords ? user.password() : undefined;
    try {
      // Else whoever finds a browser signed in could lock its owner out.
      await attempt(request, user.login, async () => {
        if (password !== undefined && !sameSecret(password, body.current_password)) throw new LoginRefusedError();
      });
      const result = await user.mail.call("confirm_second_factor", { code: body.code });
      assertPassed(result);
      request.log.info({ login: user.login }, "second factor switched on");
      await startAfresh(reply, session, { ...session.proof, token: result.token });
      return showRecoveryCodes(reply, result.recovery_codes);
    } catch (error) {
      return showEnrolment(reply, explain(reply, error, "account.wrong_password"));
    }
  });

  app.post<{ Body: CodeForm }>(`${PAGE}/recovery-codes`, { schema: { body: CodeForm } }, async (request, reply) => {
    try {
      const result = await request.user.mail.call("new_recovery_codes", { code: request.body.code });
      assertPassed(result);
      return showRecoveryCodes(reply, result.recovery_codes);
    } catch (error) {
      return showSecurity(reply, { code: explain(reply, error, "login.expired") });
    }
  });

  app.post<{ Body: CodeForm }>(`${ENROL}/end`, { schema: { body: CodeForm } }, async (request, reply) => {
    try {
      assertPassed(await request.user.mail.call("end_second_factor", { code: request.body.code }));
    } catch (error) {
      return showSecurity(reply, { code: explain(reply, error, "login.expired") });
    }
    request.log.info({ login: request.user.login }, "second factor switched off");
    return finish(reply, "account.factor_ended");
  });

  const sessionOptions = { schema: { body: SessionForm } };
  app.post<{ Body: Static<typeof SessionForm> }>(`${PAGE}/sessions/end`, sessionOptions, async (request, reply) => {
    const { login, sessionId } = request.user;
    const { session } = request.body;
    if (session === "all") await sessions.endAll(login);
    else if (session === "others") await sessions.endAll(login, { except: sessionId });
    else await sessions.end(login, session);
    if (session !== "all" && session !== sessionId) return finish(reply, "account.sessions_ended");
    cookie.clear(reply);
    return reply.redirect(request.href("/"), 303);
  });
}
