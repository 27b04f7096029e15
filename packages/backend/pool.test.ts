// The pool against a scripted mail side on a Unix socket. test/login runs it against the real one.
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { describe, expect, onTestFinished, test } from "vitest";
import { createPool, LoginRefusedError, probe } from "#backend";
import { configFrom } from "#config";
import { frame } from "#protocol";

const MOVE = { mid: "m", from_folder: "", to_folder: "Work" };
const UNAVAILABLE = { kind: "unavailable" };

/** `mail.on[method]` replaces an answer. With `room` it defers connections as jwebmail-sslserver's -c does. */
async function startMailSide({ room = Number.POSITIVE_INFINITY } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "jwebmail-pool-"));
  const mail = {
    path: join(folder, "gate"),
    open: new Map(),
    logins: [],
    calls: [],
    on: {},
    password: "right",
    peak: 0,
  };
  const deferred = [];
  function serve(socket) {
    mail.open.set(socket, "");
    mail.peak = Math.max(mail.peak, mail.open.size);
    socket.on("close", () => mail.open.delete(socket) && deferred.length > 0 && serve(deferred.shift()));
    createInterface(socket)
      .on("error", () => {})
      .on("line", (line) => {
        const { id, method, params } = JSON.parse(line);
        const answer = (result) => socket.write(frame({ id, result }));
        if (method !== "login") {
          mail.calls.push(method);
          if (mail.on[method]) return mail.on[method]({ socket, answer, params });
          return answer({ folders: [mail.open.get(socket)], move: { message_handle: "n" } }[method] ?? {});
        }
        mail.logins.push(params.login);
        if (params.secret !== mail.password)
          return socket.end(frame({ method: "refused", params: { kind: "bad_credentials" } }));
        mail.open.set(socket, params.login);
        socket.write(frame({ method: "ready", params: { protocol: 1, second_factor: mail.secondFactor } }));
      });
  }
  const server = createServer((socket) => (mail.open.size < room ? serve(socket) : deferred.push(socket)));
  await once(server.listen(mail.path), "listening");
  mail.users = () => [...mail.open.values()].sort();
  mail.crash = () => [...mail.open.keys()].map((socket) => socket.destroy());
  onTestFinished(() => {
    server.close();
    rmSync(folder, { recursive: true });
  });
  return mail;
}

function poolFor(backend, limits = {}) {
  const config = configFrom({
    server: { secrets: ["s".repeat(32)] },
    backend,
    pool: { connect_timeout_seconds: 60, ...limits },
  });
  const pool = createPool(config, { info() {}, warn() {} });
  onTestFinished(() => pool.close());
  const session = (login, { id = login, secret = "right", token } = {}) =>
    pool.mailbox({ sessionId: id, credentials: { login, secret }, token });
  return { pool, session, config };
}

async function setUp({ max_extractors = 10, room, ...limits } = {}) {
  const mail = await startMailSide({ room });
  return { mail, ...poolFor([{ type: "socket", path: mail.path, max_extractors }], limits) };
}

const folders = (mailbox) => mailbox.call("folders", {});

describe("who gets an extractor", () => {
  test("a user's sessions share one, each after its own login", async () => {
    const { mail, session } = await setUp();
    await Promise.all([1, 2, 3].map(() => folders(session("ann"))));
    await folders(session("ann", { id: "phone" }));
    await folders(session("ann", { id: "phone" }));
    await expect(folders(session("ann", { id: "stranger", secret: "guess" }))).rejects.toThrow(LoginRefusedError);
    expect(mail.logins).toEqual(["ann", "ann", "ann"]);
    await expect.poll(mail.users).toEqual(["ann"]);
  });

  test("a session without its second step is kept off a warm one", async () => {
    const { mail, pool, session } = await setUp();
    mail.secondFactor = true;
    mail.on.resume = ({ answer, params }) => answer({ accepted: params.token === "passed" });
    expect(await folders(session("ann", { token: "passed" }))).toEqual(["ann"]);
    expect(await pool.logIn({ login: "ann", secret: "right" }, async (fresh) => fresh.secondFactor)).toBe(true);
    await expect(folders(session("ann", { id: "half" }))).rejects.toThrow(LoginRefusedError);
  });

  test("a password changed elsewhere ends the use of a warm one", async () => {
    const { mail, session } = await setUp({ recheck_minutes: 0.002 });
    await folders(session("ann"));
    mail.password = "new";
    await expect.poll(() => folders(session("ann")).catch((error) => error)).toBeInstanceOf(LoginRefusedError);
  });

  test("the domain chooses the back end, and one that nobody serves is refused", async () => {
    const [one, two] = [await startMailSide(), await startMailSide()];
    const { session } = poolFor([
      { type: "socket", path: one.path, domains: ["One.example"] },
      { type: "socket", path: two.path, domains: ["xn--bcher-kva.example"] },
    ]);
    for (const login of ["a@one.example", "b@bücher.example"]) await folders(session(login));
    expect([one.logins, two.logins]).toEqual([["a@one.example"], ["b@bücher.example"]]);
    await expect(folders(session("c@three.example"))).rejects.toThrow(LoginRefusedError);
  });
});

describe("faults", () => {
  test("a read is repeated on a new extractor, but not for ever", async () => {
    const { mail, session } = await setUp();
    mail.on.folders = ({ socket, answer }) => (mail.logins.length === 2 ? answer([]) : socket.end('{"id":1,"res'));
    expect(await folders(session("ann"))).toEqual([]);
    mail.on.folders = ({ socket }) => socket.destroy();
    await expect(folders(session("ann"))).rejects.toMatchObject(UNAVAILABLE);
    expect(mail.logins).toHaveLength(4);
  });

  test("a change that got no answer is not repeated", async () => {
    const { mail, session } = await setUp();
    mail.on.move = ({ socket }) => socket.destroy();
    await expect(session("ann").call("move", MOVE)).rejects.toMatchObject(UNAVAILABLE);
    expect(mail.calls.filter((method) => method === "move")).toHaveLength(1);
  });

  test("a change gets past an extractor that died unnoticed", async () => {
    const { mail, session } = await setUp();
    await folders(session("ann"));
    mail.crash();
    expect(await session("ann").call("move", MOVE)).toEqual({ message_handle: "n" });
  });

  test("a silent extractor is replaced; a slow one that answers pings is not", async () => {
    const { mail, session } = await setUp({ silence_seconds: 1 });
    let slow = () => {};
    mail.on.ping = ({ answer }) => {
      if (mail.logins.length === 1) return;
      answer({});
      if (mail.calls.filter((method) => method === "ping").length === 5) slow(["late"]);
    };
    mail.on.folders = ({ answer }) => {
      slow = answer;
    };
    expect(await folders(session("ann"))).toEqual(["late"]);
    expect(mail.logins).toHaveLength(2);
  });

  test("an answer of the wrong shape is an outage that quotes no mail", async () => {
    const { mail, session } = await setUp();
    mail.on.folders = ({ answer }) => answer([{ text: "private" }]);
    await expect(folders(session("ann"))).rejects.toThrow(
      'the answer to folders is malformed at "/0": Expected string',
    );
    mail.on.folders = ({ socket }) => socket.write("private words\n");
    await expect(folders(session("ann"))).rejects.toThrow(
      /^the other side sent a line that is overlong or not of the protocol$/,
    );
  });

  test.each([
    [["/no/such/program"], /ENOENT/],
    [["sh", "-c", "echo no users file >&2; exit 111"], /closed \(no users file\)/],
    [["sh", "-c", `read line; echo '{"method":"refused","params":{"kind":"unavailable"}}'`], /could not check/],
    [["sh", "-c", `read line; echo '{"method":"ready","params":{"protocol":2}}'`], /version 1/],
  ])("the command %j is an outage, not a wrong password", async (command, message) => {
    const { session } = poolFor([{ type: "command", command }]);
    await expect(folders(session("ann"))).rejects.toMatchObject({
      ...UNAVAILABLE,
      message: expect.stringMatching(message),
    });
  });

  test("a probe tells a gate from nothing", async () => {
    const { config } = await setUp();
    await probe(config.backend[0], config.pool);
    await expect(probe({ ...config.backend[0], path: "/no/such/socket" }, config.pool)).rejects.toThrow(/ENOENT/);
  });
});

describe("room", () => {
  test("the least recently used goes first", async () => {
    const { mail, session } = await setUp({ max_extractors: 2 });
    for (const login of ["ann", "bob", "ann", "cy"]) await folders(session(login));
    await expect.poll(mail.users).toEqual(["ann", "cy"]);
  });

  test("many users get their own mail through a small pool", async () => {
    const { mail, pool, session } = await setUp({ max_extractors: 3 });
    const logins = Array.from({ length: 200 }, (_, index) => `user${(index * 7) % 40}`);
    expect((await Promise.all(logins.map((login) => folders(session(login))))).flat()).toEqual(logins);
    expect(pool.stats()).toMatchObject({ extractors: 3, busy: 0, waiting: 0, starting: 0, rejected_total: 0 });
    expect(mail.peak).toBeLessThanOrEqual(4); // This side of a socket may see the close a moment late.
  });

  test("a busy extractor is not evicted, and whoever finds no room is told so", async () => {
    const { mail, pool, session } = await setUp({ max_extractors: 1, connect_timeout_seconds: 0.1 });
    const asked = new Promise((resolve) => {
      mail.on.folders = resolve;
    });
    const slow = folders(session("ann"));
    const { answer } = await asked;
    await expect(pool.logIn({ login: "bob", secret: "right" }, folders)).rejects.toThrow(/no room.*max_extractors/);
    answer(["done"]);
    expect(await slow).toEqual(["done"]);
  });

  test("an idle one gives way when the server's limit is below the pool's", async () => {
    const { session } = await setUp({ room: 1 });
    await folders(session("ann"));
    expect(await folders(session("bob"))).toEqual(["bob"]);
  });

  test("an idle one goes, unless someone listens", async () => {
    const { mail, session } = await setUp({ idle_seconds: 0.05 });
    const stop = session("ann").onChange(() => {});
    for (const login of ["ann", "bob"]) await folders(session(login));
    await expect.poll(mail.users).toEqual(["ann"]);
    stop();
    await expect.poll(mail.users).toEqual([]);
  });

  test("listeners take turns when there are more of them than room", async () => {
    const { mail, session } = await setUp({ max_extractors: 1, idle_seconds: 0.05 });
    const told = [];
    for (const login of ["ann", "bob", "cy"]) session(login).onChange(() => told.push(login));
    await expect.poll(() => told.slice(0, 4)).toEqual(["ann", "bob", "cy", "ann"]);
    expect(mail.peak).toBeLessThanOrEqual(2);
  });

  test("a listener outlives its extractor, and yields to pages", async () => {
    const { mail, session } = await setUp({ max_extractors: 1, idle_seconds: 0.05 });
    let changes = 0;
    session("ann").onChange(() => changes++);
    await expect.poll(() => changes).toBe(1);
    mail.crash();
    await expect.poll(() => changes).toBe(2);
    expect(await folders(session("bob"))).toEqual(["bob"]);
    await expect.poll(() => changes).toBe(3);
    for (const socket of mail.open.keys()) socket.write(frame({ method: "changed", params: {} }));
    await expect.poll(() => changes).toBe(4);
  });
});
