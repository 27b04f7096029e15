import { once } from "node:events";
import { copyFileSync, mkdirSync, readFileSync } from "node:fs";
import { connect, createServer as createTcpServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createServer } from "node:tls";
import { describe, expect, onTestFinished, test } from "vitest";
import { programCommand } from "#installation";
import { issue, openssl } from "../support/certificates.ts";
import { startDns } from "./mock-dns.ts";
import {
  certificates,
  clientCommand,
  clientIdentity,
  directory,
  freePort,
  hasIPv6,
  listen,
  PRINT_REPLY,
  run,
  runClient,
  serverEnvironment,
  shell,
  start,
  startServer,
  variablesOf,
} from "./tools.ts";

const { ca, caFile, client, server: identity } = certificates;
const SERVED = ["echo", "served"];
const served = { status: 0, stdout: "served\n", stderr: "" };
const fatal = (pattern, status = 111) => ({ status, stdout: "", stderr: expect.stringMatching(pattern) });

async function startOpenssl(...flags) {
  const files = ["-cert", identity.certFile, "-key", identity.keyFile, "-CAfile", caFile];
  const server = start(["openssl", "s_server", "-accept", "127.0.0.1:0", "-rev", ...files, ...flags]);
  await server.printed("stdout", /ACCEPT .*:\d+\n/);
  return Number(/ACCEPT .*:(\d+)/.exec(server.stdout)[1]);
}

describe("with openssl s_server", () => {
  const ASK = shell("echo stressed >&7; head -n1 <&6");

  test.each(["-tls1_2", "-tls1_3"])("%s with a client certificate, and without", async (version) => {
    const port = await startOpenssl(version, "-Verify", "1", "-verify_return_error");
    expect(await runClient(["-v", ...clientIdentity], port, ASK)).toEqual({
      status: 0,
      stdout: "desserts\n",
      stderr: `sslclient: connected to 127.0.0.1 port ${port}\nsslclient: ssl connect\n`,
    });
    expect(await runClient([], port, ASK)).toEqual(fatal(/^sslclient: fatal: .*(certificate|handshake failure)/m));
  });

  test("refuses TLS 1.1", async () => {
    const port = await startOpenssl("-tls1_1", "-cipher", "ALL:@SECLEVEL=0");
    expect(await runClient(["-C", "ALL:@SECLEVEL=0"], port, ASK)).toEqual(fatal(/unable to SSL connect.*protocol/));
  });

  test.each(["-C", "-z"])("%s chooses the cipher", async (flag) => {
    const port = await startOpenssl("-tls1_2");
    const { stdout } = await runClient(["-s", flag, "ECDHE-ECDSA-CHACHA20-POLY1305"], port, ["printenv", "SSL_CIPHER"]);
    expect(stdout).toBe("ECDHE-ECDSA-CHACHA20-POLY1305\n");
  });
});

describe("the program", () => {
  test("keeps our standard streams, and its status becomes ours", async () => {
    const { port } = await startServer([], SERVED);
    const result = await runClient([], port, shell("cat; cat <&6 >&2; exit 42"), { input: "typed" });
    expect(result).toEqual({ status: 42, stdout: "typed", stderr: "served\n" });
    expect((await runClient([], port, shell("kill -KILL $$"))).status).toBe(137);
    expect(await runClient([], port, ["no-such-program"])).toEqual(fatal(/fatal: unable to run no-such-program/));
  });

  test("receives our SIGTERM", async () => {
    const { port } = await startServer([], ["cat"]);
    const running = start(clientCommand([], port, shell("echo up; exec sleep 600")));
    await running.printed("stdout", /up/);
    running.child.kill("SIGTERM");
    expect((await running.ended).status).toBe(143);
  });

  test("is told of both ends and both certificates; -i and -p choose the local end", async () => {
    const { port } = await startServer(["-i"], ["cat"]);
    const localPort = await freePort();
    const flags = ["-es", "-lweb.example", "-i", "127.0.0.9", `-p${localPort}`, ...clientIdentity];
    const variables = variablesOf(
      (await runClient(flags, port, ["env", "-0"], { env: { SSLREMOTEINFO: "x" } })).stdout,
    );
    expect(variables).toMatchObject({
      PROTO: "SSL",
      SSLLOCALHOST: "web.example",
      SSLLOCALIP: "127.0.0.9",
      SSLLOCALPORT: String(localPort),
      TCPREMOTEIP: "127.0.0.1",
      TCPREMOTEPORT: String(port),
      SSL_CLIENT_S_DN: "/CN=client",
      SSL_SERVER_CERT: identity.pem,
      SSL_SERVER_CERT_CHAIN_0: identity.pem,
    });
    expect(variables).not.toHaveProperty("SSLREMOTEINFO");
    expect(await runClient([`-p${port}`], port)).toEqual(fatal(/from this host port \d+: address already in use/));
  });
});

describe("verification", () => {
  test("-N skips the name and -X everything; a refused server never meets the program", async () => {
    const env = serverEnvironment(issue(directory, "elsewhere", { issuer: ca }));
    const { port } = await startServer([], SERVED, { env });
    const distrust = { trust: ["-a", client.certFile] };
    expect(await runClient(["-Nn"], port, ["echo", "ran"])).toEqual(
      fatal(/"\/CN=elsewhere".*not for the name 127.0.0.1/),
    );
    expect(await runClient(["-N"], port)).toEqual(served);
    expect(await runClient(["-XxN"], port, PRINT_REPLY, distrust)).toEqual(fatal(/not a trusted CA/));
    expect(await runClient(["-N"], port, PRINT_REPLY, { trust: [] })).toEqual(fatal(/not a trusted CA/));
    expect(await runClient(["-X"], port, PRINT_REPLY, distrust)).toEqual(served);
  });

  test("-A names a directory of CAs, and -3 unlocks the key", async () => {
    const [authorities, keyFile] = [join(directory, "authorities"), join(directory, "locked.key")];
    mkdirSync(authorities);
    copyFileSync(caFile, join(authorities, "ca.pem"));
    openssl("rehash", authorities);
    openssl("pkey", "-in", client.keyFile, "-aes128", "-passout", "pass:sesame", "-out", keyFile);
    const { port } = await startServer(["-i"], SERVED);
    const options = { trust: ["-A", authorities], password: "sesame\0" };
    expect(await runClient(["-3c", client.certFile, "-k", keyFile], port, PRINT_REPLY, options)).toEqual(served);
  });

  test.each([[shell("cat <&6")], [["-"]]])(
    "a server that refuses our certificate is a failure for %j",
    async (command) => {
      const { port } = await startServer(["-i"], SERVED);
      const result = await start(clientCommand([], port, command)).ended;
      expect(result).toEqual(fatal(/did it refuse our certificate/));
    },
  );

  test("so is a reset that the client finds together with the handshake's last bytes", async () => {
    const files = { cert: readFileSync(identity.certFile), key: readFileSync(identity.keyFile) };
    const listener = createServer({ ...files, maxVersion: "TLSv1.2" });
    const accepted = once(listener, "connection");
    const running = start(clientCommand([], await listen(listener), ["-"]));
    listener.on("secureConnection", (socket) => socket.on("error", () => {}) && running.child.kill("SIGSTOP"));
    const [[tcp]] = await Promise.all([accepted, once(listener, "secureConnection")]);
    await sleep(100);
    await once(tcp.resetAndDestroy(), "close");
    running.child.kill("SIGCONT");
    expect(await running.ended).toEqual(fatal(/^sslclient: fatal: /));
  });

  test("-m sends the server's name, and -M, the default, does not", async () => {
    const files = { cert: readFileSync(identity.certFile), key: readFileSync(identity.keyFile) };
    const port = await listen(createServer(files, (socket) => socket.end(String(socket.servername))));
    const nameWith = async (flags) =>
      (await runClient(["-4", ...flags], port, PRINT_REPLY, { host: "localhost" })).stdout;
    expect([await nameWith(["-m"]), await nameWith([]), await nameWith(["-mM"])]).toEqual([
      "localhost",
      "false",
      "false",
    ]);
  });
});

describe("addresses", () => {
  const REMOTE_IP = ["printenv", "SSLREMOTEIP"];

  /** A listener that is stopped and has a full backlog leaves new connections unanswered. */
  async function startUnanswering(host, port) {
    const server = await startServer(["-b1"], SERVED, { host, port });
    server.child.kill("SIGSTOP");
    await expect.poll(() => readFileSync(`/proc/${server.child.pid}/stat`, "utf8")).toMatch(/\) T /);
    const fillers = [1, 2].map(() => connect(server.port, host).on("error", () => {}));
    onTestFinished(() => void fillers.map((socket) => socket.destroy()));
    await Promise.all(fillers.map((socket) => once(socket, "connect")));
    return server;
  }

  test.runIf(hasIPv6)("-4 and -6 choose the family, and host 0 is this host", async () => {
    const { port } = await startServer([], SERVED);
    const six = await startServer([], shell("echo $SSLLOCALIP"), { host: "::1" });
    const remoteIp = async (flags, ...where) =>
      (await runClient(flags, where[0], REMOTE_IP, { host: where[1] })).stdout;
    expect(await remoteIp([], port, "0")).toBe("127.0.0.1\n");
    expect(await remoteIp(["-6"], port, "127.0.0.1")).toBe("::ffff:127.0.0.1\n");
    expect(await remoteIp(["-6"], six.port, "0")).toBe("::1\n");
    expect((await runClient([], six.port, PRINT_REPLY, { host: "::1" })).stdout).toBe("::1\n");
    expect(await runClient(["-4"], six.port, PRINT_REPLY, { host: "::1" })).toEqual(fatal(/no IPv4 address/));
  });

  test("-T x goes past addresses that refuse or do not answer", async () => {
    const { port } = await startServer([], SERVED);
    await startUnanswering("127.0.0.2", port);
    const { env } = await startDns({ "A mail.example": ["127.0.0.3", "127.0.0.2", "127.0.0.1"] });
    expect(await runClient(["-NT3"], port, PRINT_REPLY, { host: "mail.example", env })).toEqual({
      ...served,
      stderr: [
        `sslclient: unable to connect to 127.0.0.3 port ${port}: connection refused\n`,
        `sslclient: unable to connect to 127.0.0.2 port ${port}: timed out\n`,
      ].join(""),
    });
    expect(await runClient([], port, PRINT_REPLY, { host: "none.example", env })).toEqual(fatal(/no IP address for/));
  });

  test("-T x+y comes back to an address that did not answer", async () => {
    const slow = await startUnanswering("127.0.0.2");
    const { env } = await startDns({ "A mail.example": ["127.0.0.2", "127.0.0.3"] });
    const running = start(clientCommand(["-NT1+100"], slow.port, PRINT_REPLY, { host: "mail.example" }), { env });
    await running.printed("stderr", /127.0.0.3 .* refused/);
    slow.child.kill("SIGCONT");
    expect(await running.ended).toMatchObject({ status: 0, stdout: "served\n" });
  });

  test("-T also ends a stalled handshake", async () => {
    const port = await listen(createTcpServer((socket) => socket.resume().on("error", () => {})));
    expect(await runClient(["-T", "1+1"], port)).toEqual(fatal(/unable to SSL connect .*: timed out/));
  });
});

test("100 for wrong usage, 111 for a refused connection, and -q says nothing", async () => {
  const port = await freePort();
  expect(await run([...programCommand("sslclient"), "127.0.0.1", String(port)])).toEqual(fatal(/usage/, 100));
  expect(await run([...programCommand("sslclient"), "-a"])).toEqual(fatal(/-a needs a value/, 100));
  expect(await runClient(["-T", "soon"], port)).toEqual(fatal(/-T must be/, 100));
  expect(await runClient([], 65536)).toEqual(fatal(/port must be/, 100));
  expect(await runClient([], "no-such-service")).toEqual(fatal(/unable to figure out port number/));
  expect(await runClient([], port)).toEqual(fatal(/^sslclient: fatal: unable to connect to .*: connection refused\n$/));
  expect(await runClient(["-q"], port)).toEqual(fatal(/^$/));
});
