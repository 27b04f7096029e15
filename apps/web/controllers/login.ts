import { type Static, Type } from "@sinclair/typebox";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { type FreshExtractor, normalizeLogin } from "#backend";
import type { Credentials } from "#protocol";
import { PageError } from "../models/page-error.ts";
import type { Proof, Session } from "../models/sessions.ts";
import { clientOf, endSession, findSession, handOver, returnPath } from "../plugins/session.ts";
import type { Services } from "../services.ts";
import { assertPassed, attempt, explain, Field } from "./attempts.ts";

const MAX_LOGIN_BYTES = 254;
/** All that the checkpassword interface carries. */
const MAX_SECRET_BYTES = 512;
const FEW_RECOVERY_CODES = 2;

const Arrival = Type.Object({ next: Field, expired: Field });
const LoginForm = Type.Object({
  _csrf: Field,
  userid: Field,
  password: Field,
  challenge: Field,
  response: Field,
  remember: Field,
  next: Field,
});
const CodeForm = Type.Object({ code: Type.String({ default: "", maxLength: 100 }), next: Field });
type Arrival = Static<typeof Arrival>;
type LoginForm = Static<typeof LoginForm>;
type CodeForm = Static<typeof CodeForm>;

export function loginRoutes(app: FastifyInstance, { config, pool, store }: Services): void {
  const { sessions, challenges, cookie } = app.logins;
  const cram = config.session.mode === "cram";

  function showLogin(reply: FastifyReply, { userid, remember, next }: Partial<LoginForm>, problem?: string) {
    const { request } = reply;
    return reply.page("login/password", {
      title: request.t("login.title"),
      layout: "bare",
      scripts: cram ? ["cram.js"] : [],
      styles: ["account.css"],
      challenge: cram ? challenges.issue(request.browser()) : undefined,
      canRemember: config.session.remember_days > 0,
      userid: userid?.slice(0, MAX_LOGIN_BYTES) ?? "",
      remember: Boolean(remember),
      next: returnPath(next),
      problem,
    });
  }

  function showCode(reply: FastifyReply, next: string, problem?: string) {
    const title = reply.request.t("login.code_title");
    return reply.page("login/code", { title, layout: "bare", next: returnPath(next), problem });
  }

  function goOn(reply: FastifyReply, { record }: Session, next: string): FastifyReply {
    const { href } = reply.request;
    const path = returnPath(next);
    return reply.redirect(
      record.stage === "pending" ? href("/login/code", { next: path }) : href(path ?? "/home"),
      303,
    );
  }

  function startAgain(reply: FastifyReply, next: string): FastifyReply {
    return reply.redirect(reply.request.href("/", { next: returnPath(next), expired: 1 }), 303);
  }

  async function credentialsOf(request: FastifyRequest, form: LoginForm): Promise<Credentials> {
    const login = normalizeLogin(config.login, form.userid);
    const secret = cram ? form.response : form.password;
    if (cram && !/^[0-9a-f]{32}$/.test(secret)) throw new PageError(400, "login.needs_script");
    if (login === "" || secret === "") throw new PageError(400, "login.incomplete");
    const tooLong = Buffer.byteLength(login) > MAX_LOGIN_BYTES || Buffer.byteLength(secret) > MAX_SECRET_BYTES;
    if (tooLong || /\p{Cc}/u.test(login) || secret.includes("\0")) throw new PageError(400, "login.malformed");
    if (!cram) return { login, secret };
    if (!(await challenges.redeem(request.browser(), form.challenge))) throw new PageError(401, "login.stale");
    return { login, secret, challenge: form.challenge };
  }

  async function admit(request: FastifyRequest, extractor: FreshExtractor, proof: Proof, remember: boolean) {
    const stage = extractor.secondFactor && proof.token === undefined ? "pending" : "complete";
    const session = await sessions.create(proof, { ...clientOf(request), stage, remember });
    if (stage === "complete") {
      extractor.keepFor(session.id);
      request.log.info({ login: session.record.login, address: session.record.address }, "login succeeded");
    }
    return session;
  }

  app.get<{ Querystring: Arrival }>("/", { schema: { querystring: Arrival } }, async (request, reply) => {
    const { next, expired } = request.query;
    const session = await findSession(request, "complete");
    if (session) return goOn(reply, session, next);
    await store.ping(); // Nobody should type a password that cannot get them in.
    return showLogin(reply, { next }, expired ? request.t("login.expired") : undefined);
  });

  // Where the address bar stands after a failed login, and so what people bookmark and reload.
  app.get("/login", (request, reply) => reply.redirect(request.href("/"), 303));

  const loginOptions = { schema: { body: LoginForm }, config: { checksCsrf: true } };
  app.post<{ Body: LoginForm }>("/login", loginOptions, async (request, reply) => {
    const form = request.body;
    try {
      if (!request.csrfTokenIsValid(form._csrf)) throw new PageError(403, "login.no_cookie");
      const credentials = await credentialsOf(request, form);
      const session = await attempt(
        request,
        credentials.login,
        () => pool.logIn(credentials, (extractor) => admit(request, extractor, { credentials }, form.remember !== "")),
        ({ record }) => record.stage === "complete",
      );
      await handOver(reply, session);
      return goOn(reply, session, form.next);
    } catch (error) {
      return showLogin(reply, form, explain(reply, error, "login.refused"));
    }
  });

  app.get<{ Querystring: Arrival }>("/login/code", { schema: { querystring: Arrival } }, async (request, reply) => {
    const { next } = request.query;
    return (await findSession(request, "pending")) ? showCode(reply, next) : startAgain(reply, next);
  });

  app.post<{ Body: CodeForm }>("/login/code", { schema: { body: CodeForm } }, async (request, reply) => {
    const { code, next } = request.body;
    const pending = await findSession(request, "pending");
    if (!pending) return startAgain(reply, next);
    const { credentials } = pending.proof;
    const secondStep = async (extractor: FreshExtractor) => {
      // The admin may have reset the factor since the password was typed.
      const result = extractor.secondFactor ? await extractor.call("second_step", { code }) : undefined;
      if (result) assertPassed(result);
      const session = await admit(request, extractor, { credentials, token: result?.token }, pending.record.remember);
      return { session, count: result?.recovery_codes_left };
    };
    try {
      if (code.trim() === "") throw new PageError(400, "login.no_code");
      const { session, count } = await attempt(request, credentials.login, () => pool.logIn(credentials, secondStep));
      await handOver(reply, session);
      if (count === undefined || count > FEW_RECOVERY_CODES) return goOn(reply, session, next);
      const notice = { text: request.t("login.few_codes", { count }), problem: true };
      return await reply.redirectWithNotice(request.href(returnPath(next) ?? "/home"), notice);
    } catch (error) {
      return showCode(reply, next, explain(reply, error, "login.refused"));
    }
  });

  app.post("/logout", async (request, reply) => {
    await endSession(request);
    cookie.clear(reply);
    return reply.redirect(request.href("/"), 303);
  });
}
