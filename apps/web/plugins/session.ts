import { isIP } from "node:net";
import cookies from "@fastify/cookie";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { LoginRefusedError, type Mailbox, type Pool } from "#backend";
import { Challenges } from "../models/challenges.ts";
import { Keyring } from "../models/keyring.ts";
import { type Client, type Session, type SessionRecord, Sessions } from "../models/sessions.ts";
import { Throttle } from "../models/throttle.ts";
import type { Services } from "../services.ts";
import { isSafeMethod, registerCsrf } from "./csrf.ts";
import { SecretCookie } from "./secret-cookie.ts";

export interface User {
  readonly login: string;
  /** Names the session without opening it. */
  readonly sessionId: string;
  /** Stays usable after the request has ended. */
  readonly mail: Mailbox;
  /** Undefined after a CRAM login. */
  password(): string | undefined;
  /** False once the session has expired or was signed out, on whichever node. */
  stillValid(): Promise<boolean>;
}

interface Logins {
  readonly sessions: Sessions;
  readonly throttle: Throttle;
  readonly challenges: Challenges;
  readonly cookie: SecretCookie;
  readonly pool: Pool;
  readonly rememberDays: number;
}

declare module "fastify" {
  interface FastifyInstance {
    logins: Logins;
  }
  interface FastifyRequest {
    /** Set behind the login guard and by `findUser`; undefined elsewhere. */
    user: User;
  }
  interface FastifyContextConfig {
    /** For what a page asks by itself. It does not count as use, so an open tab still reaches the idle expiry. */
    passive?: boolean;
  }
}

const MAX_AGENT_LENGTH = 300;
/** Nginx's default buffer for a response's headers is 4 kB. */
const MAX_RETURN_PATH_LENGTH = 1500;

export async function registerSessions(app: FastifyInstance, { config, store, pool }: Services): Promise<void> {
  const keyring = new Keyring(config.server.secrets);
  await app.register(cookies);
  app.decorateRequest("user");
  app.decorate("logins", {
    sessions: new Sessions(store, keyring, config.session),
    throttle: new Throttle(store, config),
    challenges: new Challenges(store, keyring),
    cookie: new SecretCookie("jwebmail_session", config.server.base_path),
    pool,
    rememberDays: config.session.remember_days,
  });
  registerCsrf(app, keyring, config.server.base_path);
}

export function clientOf(request: FastifyRequest): Client {
  // Some proxies add the port, and a dual-stack listener writes IPv4 in IPv6's form.
  const address = (request.ip ?? "").replace(/^\[(.*)\]:\d+$|^([\d.]+):\d+$/, "$1$2").replace(/^::ffff:(?=\d+\.)/i, "");
  const agent = (request.headers["user-agent"] ?? "").slice(0, MAX_AGENT_LENGTH);
  return { address: isIP(address) ? address : "unknown", agent };
}

export async function findSession(
  request: FastifyRequest,
  stage?: SessionRecord["stage"],
): Promise<Session | undefined> {
  const { cookie, sessions } = request.server.logins;
  const token = cookie.read(request);
  const session = token === undefined ? undefined : await sessions.find(token);
  return stage === undefined || session?.record.stage === stage ? session : undefined;
}

/** Gives the browser this session, and ends the one it had. */
export async function handOver(reply: FastifyReply, { cookie, record }: Session): Promise<void> {
  const { logins } = reply.server;
  await endSession(reply.request);
  logins.cookie.write(reply, cookie, record.remember && record.stage === "complete" ? logins.rememberDays : undefined);
}

export async function endSession(request: FastifyRequest): Promise<void> {
  const session = await findSession(request);
  if (session) await request.server.logins.sessions.end(session.record.login, session.id);
}

function userOf({ id, record: { login }, proof }: Session, { pool, sessions }: Logins): User {
  const mailbox = pool.mailbox({ sessionId: id, ...proof });
  const endIfRefused = async (error: unknown): Promise<never> => {
    if (error instanceof LoginRefusedError) await sessions.end(login, id);
    throw error;
  };
  return {
    login,
    sessionId: id,
    mail: { call: (method, params) => mailbox.call(method, params).catch(endIfRefused), onChange: mailbox.onChange },
    password: () => (proof.credentials.challenge === undefined ? proof.credentials.secret : undefined),
    stillValid: () => sessions.isAlive(id),
  };
}

/** For a route outside the guard that answers for itself when the login has expired. Also sets `request.user`. */
export async function findUser(request: FastifyRequest): Promise<User | undefined> {
  const { logins } = request.server;
  const session = await findSession(request, "complete");
  if (!session) return undefined;
  if (!request.routeOptions.config.passive) await logins.sessions.touch(session, clientOf(request));
  request.user = userOf(session, logins);
  return request.user;
}

export async function requireLogin(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply | undefined> {
  return (await findUser(request)) ? undefined : sendToLogin(request, reply);
}

/** The text, if it is a path of ours (without base path and language) that cannot be read as another site. */
export function returnPath(text: string | undefined): string | undefined {
  const isOurs = text && text.length <= MAX_RETURN_PATH_LENGTH && /^\/(?!\/)[!-[\]-~]*$/.test(text);
  return isOurs && text !== "/home" ? text : undefined;
}

function pathOfForm(request: FastifyRequest): string | undefined {
  const { referer = "" } = request.headers;
  if (!URL.canParse(referer)) return undefined;
  const { pathname, search } = new URL(referer);
  const root = request.href("/");
  return pathname.startsWith(root) ? pathname.slice(root.length - 1) + search : undefined;
}

/** A person is shown the login form and comes back afterwards. A script gets a 401. */
export function sendToLogin(request: FastifyRequest, reply: FastifyReply): FastifyReply {
  const { accept = "" } = request.headers;
  if (!isSafeMethod(request)) {
    if (accept.includes("text/html")) {
      return reply.redirect(request.href("/", { next: returnPath(pathOfForm(request)), expired: 1 }), 303);
    }
  } else if (!request.routeOptions.config.passive && !/application\/json|text\/event-stream/.test(accept)) {
    return reply.redirect(request.href("/", { next: returnPath(request.url) }), 303);
  }
  return reply.code(401).type("text/plain; charset=utf-8").send(request.t("login.expired"));
}
