// The real web app on a free loopback port, in front of the real gate, authenticator and extractor.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import Fastify from "fastify";
import { createPool } from "#backend";
import { configFrom } from "#config";
import { programCommand } from "#installation";
import { openStore } from "#store";
import { buildApp } from "../../apps/web/app.ts";
import { temporaryMaildir } from "./maildir.ts";

export const LOGIN = "me@example.org";
export const PASSWORD = "correct horse";

/** A users file that holds LOGIN, and the gate's command line for it. */
export function mailSide(maildir) {
  const usersFile = join(maildir.home, "users");
  writeFileSync(usersFile, `${LOGIN}:{PLAIN}${PASSWORD}\n`, { mode: 0o600 });
  return [
    ...programCommand("gate"),
    "--refusal-delay",
    "0",
    maildir.path,
    "-",
    ...programCommand("checkpassword"),
    usersFile,
  ];
}

/**
 * `config` holds sections of jwebmail.toml. `prepare(app)` may add hooks before the app listens. The log's lines
 * gather in `log`. `stop()` also removes the Maildir.
 */
export async function startSite({ config: sections = {}, maildir = temporaryMaildir(), prepare } = {}) {
  const config = configFrom({
    backend: sections.backend ?? [{ type: "command", command: mailSide(maildir) }],
    store: { file: ":memory:" },
    ...sections,
    // A busy test machine is not an outage.
    pool: { connect_timeout_seconds: 60, login_timeout_seconds: 100, silence_seconds: 100, ...sections.pool },
    server: { secrets: ["only-for-tests-".repeat(3)], ...sections.server },
  });
  const log = [];
  const write = (line) => {
    log.push(line);
    if (process.env.SHOW_LOG) process.stderr.write(line);
  };
  const logger = Fastify({ logger: { stream: { write } } }).log;
  const services = { config, logger, store: await openStore(config), pool: createPool(config, logger) };
  const app = await buildApp(services, { forceCloseConnections: true });
  await prepare?.(app);
  const url = (await app.listen({ host: "127.0.0.1", port: 0 })) + config.server.base_path;

  async function stop() {
    await app.close();
    await services.pool.close();
    await services.store.close();
    maildir.remove();
  }
  return { ...services, app, url, maildir, log, stop };
}

/** A client with cookies and no browser. Answers are `{ url, status, headers, bytes, text, location }`. */
export function visitor(url) {
  const cookies = new Map();
  let token = "";

  async function request(path, { headers, follow = true, ...options } = {}) {
    const cookie = [...cookies].map((pair) => pair.join("=")).join("; ");
    const target = path.startsWith("http") ? path : url + path;
    const response = await fetch(target, { ...options, redirect: "manual", headers: { cookie, ...headers } });
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
      if (value) cookies.set(name, value);
      else cookies.delete(name);
    }
    const bytes = Buffer.from(await response.arrayBuffer());
    const location = response.headers.get("location");
    if (location && follow) return request(new URL(location, url).href, { headers });
    const text = bytes.toString();
    token = /name="_csrf" value="([^"]*)"/.exec(text)?.[1] ?? token;
    return { url: target, status: response.status, headers: response.headers, bytes, text, location };
  }

  /** Posts `fields` with the token of the last page. An array repeats its field, and a File makes it multipart. */
  function post(path, fields = {}, options = {}) {
    const pairs = Object.entries({ _csrf: token, ...fields }).flatMap(([name, value]) =>
      [value].flat().map((one) => [name, one]),
    );
    const body = pairs.some(([, value]) => value instanceof Blob) ? new FormData() : new URLSearchParams();
    for (const [name, value] of pairs) body.append(name, value);
    return request(path, { method: "POST", body, ...options });
  }

  async function logIn(userid = LOGIN, password = PASSWORD) {
    await request("/");
    return post("/login", { userid, password });
  }
  return { cookies, get: request, post, logIn };
}
