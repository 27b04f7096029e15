// `jwebmail serve --config`: listeners, workers, reloads, logs, health and metrics.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { Agent, get } from "node:http";
import { join } from "node:path";
import { text as textOf } from "node:stream/consumers";
import { stringify } from "smol-toml";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort } from "../bench/processes.ts";
import { mail, temporaryMaildir } from "../support/maildir.ts";
import { lacks } from "../support/needs.ts";
import { LOGIN, mailSide, PASSWORD, visitor } from "../support/site.ts";
import { isAlive, JWEBMAIL, run, start } from "./programs.ts";
import { startListening } from "./services.ts";

const [OLD_SECRET, NEW_SECRET] = ["old-".repeat(8), "new-".repeat(8)];

function setUp(sections = {}) {
  const maildir = temporaryMaildir();
  onTestFinished(maildir.remove);
  maildir.deliver(mail({ Subject: "Quarterly figures", body: "Strictly confidential." }));
  const file = join(maildir.home, "jwebmail.toml");
  const gate = mailSide(maildir);
  const backend = [{ type: "command", command: gate }];
  function configure({ server, ...more }) {
    const usual = { listen: "127.0.0.1:0", secrets: [OLD_SECRET] };
    writeFileSync(file, stringify({ backend, store: { file: "sessions" }, server: { ...usual, ...server }, ...more }));
  }
  configure(sections);
  const command = [...JWEBMAIL, "serve", "--config", file];
  function serve() {
    const server = start(command);
    onTestFinished(() => server.stop());
    return server;
  }
  return { folder: maildir.home, file, command, gate, configure, serve };
}

async function reload(server, outcome = "reloaded") {
  const before = server.logged(outcome).length;
  server.signal("SIGHUP");
  await expect.poll(() => server.logged(outcome), { timeout: 100_000 }).toHaveLength(before + 1);
}

/** Unlike fetch, this never repeats a request. */
async function once200(...request) {
  const [response] = await once(get(...request), "response");
  expect(response.statusCode).toBe(200);
  return textOf(response);
}

const workersOf = (server) => server.logged("worker ready").map(({ workerPid }) => workerPid);

test("serves below a base path, and logs and measures requests without what is private", async () => {
  const server = setUp({ server: { base_path: "/mail", workers: 2 }, metrics: { listen: "127.0.0.1:0" } }).serve();
  const url = await server.url();
  const client = visitor(url);
  expect(url).toMatch(/:\d+\/mail$/);
  expect((await client.get("/healthz")).text).toBe("ok\n");
  expect((await client.get("/readyz")).text).toBe("ready\n");
  expect((await client.get("/metrics")).status).toBe(404);
  expect((await client.logIn(LOGIN, "mistyped words")).status).toBe(401);
  await client.logIn();
  const found = await client.get("/home?search=confidential", { headers: { "x-request-id": "from-the-proxy" } });
  expect(found.text).toContain("Quarterly figures");
  expect(found.headers.get("x-request-id")).toBe("from-the-proxy");
  const unknown = await client.get("/nowhere?search=confidential", { headers: { "x-request-id": "<b>" } });
  expect(unknown.headers.get("x-request-id")).toMatch(/^[0-9a-f]{32}$/);

  await server.waitFor(new RegExp(unknown.headers.get("x-request-id")));
  const [, metricsUrl] = await server.waitFor(/Metrics are at (\S+)/);
  const metrics = await once200(metricsUrl);
  expect(server.logged("request")).toContainEqual(
    expect.objectContaining({ reqId: "from-the-proxy", route: "/home", status: 200 }),
  );
  for (const secret of [PASSWORD, "mistyped", "confidential", "Quarterly", OLD_SECRET, ...client.cookies.values()]) {
    expect(server.output + metrics).not.toContain(secret);
  }
  expect(metrics).toMatch(/^jwebmail_workers 2$/m);
  expect(metrics).toMatch(/^jwebmail_extractors\{worker="\d"\} 1$/m);
  expect(metrics).toMatch(/^jwebmail_request_duration_seconds_count\{.*route="\/login",status="401".*\} 1$/m);
  expect(metrics.match(/^process_resident_memory_bytes\{worker="[12]"\} \d+$/gm)).toHaveLength(2);
});

test("reloads under load without failing a request, and keeps the old config if the new one is bad", async () => {
  const { serve, configure, file } = setUp({ server: { workers: 2 } });
  const server = serve();
  const url = await server.url();
  const client = visitor(url);
  await client.logIn();
  const headers = { cookie: [...client.cookies].map((pair) => pair.join("=")).join("; ") };
  let isLoading = true;
  const load = [true, true, false].map(async (keepAlive) => {
    const agent = new Agent({ keepAlive });
    while (isLoading) await once200(`${url}/home`, { agent, headers });
    agent.destroy();
  });
  async function change() {
    const old = workersOf(server);
    configure({ server: { workers: 1 }, site: { name: "Renamed" } });
    await reload(server);
    await expect.poll(() => old.filter(isAlive)).toEqual([]);
    configure({ site: { default_language: "tlh" } });
    await reload(server, "reload failed; the old workers carry on");
    writeFileSync(file, "[server");
    await reload(server, "reload failed; the old workers carry on");
    isLoading = false;
  }
  await Promise.all([change(), ...load]);
  expect(await once200(`${url}/home`, { headers })).toContain("Renamed");
  expect(server.logged("worker died")).toEqual([]);
});

test("a secret can be replaced without logging anyone out", async () => {
  const { serve, configure } = setUp();
  const server = serve();
  const url = await server.url();
  const [early, late] = [visitor(url), visitor(url)];
  const statusOf = async (client) => (await client.get("/home", { follow: false })).status;
  async function changeTo(secrets) {
    const old = workersOf(server);
    configure({ server: { secrets, drain_seconds: 0 } });
    await reload(server);
    await expect.poll(() => old.filter(isAlive)).toEqual([]);
  }
  await early.logIn();
  const earlyCookies = new Map(early.cookies);
  await changeTo([NEW_SECRET, OLD_SECRET]);
  expect(await statusOf(early)).toBe(200);
  await late.logIn();
  await changeTo([NEW_SECRET]);
  expect(await statusOf(late)).toBe(200);
  for (const [name, value] of earlyCookies) early.cookies.set(name, value);
  expect(await statusOf(early)).toBe(303);
});

test("replaces its only worker, and holds connections meanwhile", async () => {
  const server = setUp().serve();
  const url = await server.url();
  const [worker] = workersOf(server);
  // Frozen first, so that the connections are on their way to it when it dies.
  process.kill(worker, "SIGSTOP");
  const requests = [1, 2, 3].map(() => get(`${url}/healthz`, { agent: false }));
  const answers = Promise.all(requests.map((request) => once(request, "response")));
  await Promise.all(requests.map((request) => once(request, "finish")));
  process.kill(worker, "SIGKILL");
  expect((await answers).map(([response]) => response.resume().statusCode)).toEqual([200, 200, 200]);
  expect(server.logged("worker died")).toMatchObject([{ workerPid: worker, status: "SIGKILL" }]);
});

test("stops with an event stream open, and takes its workers along", async () => {
  const server = setUp({ server: { drain_seconds: 3600 } }).serve();
  const url = await server.url();
  const client = visitor(url);
  await client.logIn();
  const cookie = [...client.cookies].map((pair) => pair.join("=")).join("; ");
  const [events] = await once(get(`${url}/live/events`, { headers: { cookie } }), "response");
  await once(
    events.on("error", () => {}),
    "data",
  );
  expect(await server.stop()).toBe(0);
  expect(workersOf(server).filter(isAlive)).toEqual([]);
});

test("listens on a Unix socket, also after being killed, and not on one that is in use", async () => {
  const { folder, serve, configure, command } = setUp();
  const socketPath = join(folder, "web.sock");
  configure({ server: { listen: `unix:${socketPath}`, trusted_proxies: ["127.0.0.1"] } });
  const first = serve();
  await first.url();
  expect((await run(command)).output).toMatch(
    /^jwebmail: cannot listen on unix:\S+ \(EADDRINUSE\); stop the program.*\n$/,
  );
  await first.stop("SIGKILL");
  await expect.poll(() => workersOf(first).filter(isAlive)).toEqual([]);

  const second = serve();
  await second.url();
  await once200({ socketPath, path: "/", headers: { "x-forwarded-for": "192.0.2.7" } });
  await expect.poll(() => second.logged("request")).toMatchObject([{ address: "192.0.2.7" }]);
});

describe.skipIf(lacks({ packages: { systemd: "systemd-socket-activate" } }))("with a socket from systemd", () => {
  test("listens on the one that the config names", async () => {
    const { command } = setUp({ server: { listen: "systemd:web" }, metrics: { listen: "systemd" } });
    expect((await run(command)).output).toContain("systemd passed no such socket");
    const [metricsPort, port] = [await freePort(), await freePort()];
    const sockets = ["-l", `127.0.0.1:${metricsPort}`, "-l", `127.0.0.1:${port}`, "--fdname=metrics:web"];
    const server = await startListening(["systemd-socket-activate", ...sockets, ...command], port);
    onTestFinished(() => server.stop());
    expect(await once200(`http://127.0.0.1:${port}/readyz`)).toBe("ready\n");
    expect(await once200(`http://127.0.0.1:${metricsPort}/metrics`)).toContain("jwebmail_workers 1");
  });

  test("reaches a gate that is started for each connection", async () => {
    const { folder, configure, serve, gate } = setUp();
    const path = join(folder, "mail.sock");
    const activator = start(["systemd-socket-activate", "--accept", "--inetd", "-l", path, ...gate]);
    onTestFinished(() => activator.stop());
    await activator.waitFor(/Listening on/);
    configure({ backend: [{ type: "socket", path }] });
    expect((await visitor(await serve().url()).logIn()).text).toContain("Quarterly figures");
  });
});

test("a bad config stops the start with one line", async () => {
  const { command, file, configure } = setUp({ server: { worker: 2 } });
  const output = `jwebmail: ${file}: server.worker is not a known key; did you mean workers?\n`;
  expect(await run(command)).toEqual({ status: 100, output });
  configure({ site: { default_language: "tlh" } });
  expect((await run(command)).output).toMatch(
    /^jwebmail: \S+jwebmail.toml: site.default_language is "tlh"; use one of .*\n$/,
  );
});
