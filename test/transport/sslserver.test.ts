import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { chmodSync, copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { getCiphers } from "node:tls";
import { describe, expect, test } from "vitest";
import { programCommand } from "#installation";
import { CA, CLIENT, issue, openssl, SERVER } from "../support/certificates.ts";
import { lacks } from "../support/needs.ts";
import {
  ask,
  certificates,
  directory,
  hasIPv6,
  listen,
  open,
  replyOf,
  run,
  serverCommand,
  serverEnvironment,
  shell,
  start,
  startServer,
  variablesOf,
} from "./tools.ts";

const { ca, caFile, client, server: identity } = certificates;
const ENV = ["env", "-0"];

function sClient(port, ...flags) {
  return run(["openssl", "s_client", "-ign_eof", "-CAfile", caFile, "-connect", `127.0.0.1:${port}`, ...flags], {
    input: "ping\n",
  });
}

function startFailure(flags, env, options) {
  return run(serverCommand(["-Q", ...flags], ["true"], options), {
    env: { ...serverEnvironment(), ...env },
    ...options,
  });
}

describe("with openssl s_client", () => {
  test.each(["-tls1_2", "-tls1_3"])("%s: the banner, then the program; and the status lines", async (version) => {
    const server = await startServer(["-iB", "hi "], shell("head -n1; exit 3"));
    const result = await sClient(server.port, "-quiet", version, "-cert", client.certFile, "-key", client.keyFile);
    expect(result).toMatchObject({ status: 0, stdout: "hi ping\n" });
    await server.printed("stderr", /end 1.*\n.*status: 0/);
    expect(server.stderr.split("\n").slice(0, -1)).toEqual(
      [
        ...[`cafile PID ${caFile}`, "ccafile PID ", "cadir PID ", `cert PID ${identity.certFile}`],
        ...[`key PID ${identity.keyFile}`, "param PID ", "status: 0/40", "status: 1/40", "pid 1 from 127.0.0.1"],
        ...[`ok 1 0:127.0.0.1:${server.port} :127.0.0.1::\\d+`, "ssl 1 accept ", "end 1 status 768", "status: 0/40"],
      ].map((line) => expect.stringMatching(`^sslserver: ${line.replace("PID", server.child.pid)}$`)),
    );
  });

  test("refuses TLS 1.1, even when the ciphers would allow it", async () => {
    const server = await startServer([], ["echo", "served"], { env: { CIPHERS: "ALL:@SECLEVEL=0" } });
    expect((await sClient(server.port, "-tls1_1", "-cipher", "ALL:@SECLEVEL=0")).stdout).not.toContain("served");
    await server.printed("stderr", /warning: dropping connection, unable to accept SSL: unsupported protocol/);
  });

  test("tells the client which CAs it trusts, and warns that $CCAFILE cannot change that", async () => {
    const server = await startServer(["-i"], ["true"], { env: { CCAFILE: client.certFile } });
    expect((await sClient(server.port)).stdout).toMatch(/Acceptable client certificate CA names\nCN ?= ?ca\n/);
    expect(server.stderr).toContain("warning: $CCAFILE is not used");
  });
});

describe("variables", () => {
  test("names both ends and removes what it does not know", async () => {
    const env = { SSLREMOTEHOST: "stale", SSLREMOTEINFO: "stale", TCPREMOTEHOST: "stale", KEPT: "yes" };
    const { port } = await startServer(["-e", "-l", "mail.example"], ENV, { env });
    const socket = open(port, { localAddress: "127.0.0.7" });
    await once(socket, "connect");
    const remotePort = String(socket.localPort);
    const variables = variablesOf(await replyOf(socket));
    expect(variables).toMatchObject({ PROTO: "SSL", KEPT: "yes" });
    for (const prefix of ["SSL", "TCP"]) {
      expect(Object.fromEntries(Object.entries(variables).filter(([name]) => name.startsWith(prefix)))).toEqual({
        [`${prefix}LOCALHOST`]: "mail.example",
        [`${prefix}LOCALIP`]: "127.0.0.1",
        [`${prefix}LOCALPORT`]: String(port),
        [`${prefix}REMOTEIP`]: "127.0.0.7",
        [`${prefix}REMOTEPORT`]: remotePort,
      });
    }
  });

  test("the last of two opposite options counts, and options end at the first operand", async () => {
    const { port } = await startServer(["-seiSEI", "-oOdD", "-b5", "--"], ["env", "-0", "-u", "PATH"]);
    expect(Object.keys(variablesOf(await ask(port))).join()).not.toMatch(/TCP|SSL_|PATH/);
  });

  test("-s describes both certificates as openssl does", async () => {
    const middle = issue(directory, "middle", { issuer: ca, extensions: CA });
    const subject =
      "/C=DE/ST=Bayern/L=München/O=Müller, Söhne \\+ Co/OU=one/OU=two/CN=web/title=Dr/emailAddress=a@b.example";
    const web = issue(directory, "web", { issuer: middle, extensions: CLIENT, subject });
    const field = (flag) =>
      openssl("x509", "-in", web.certFile, "-noout", "-nameopt", "compat", flag).replace(/^\w+=|\n/g, "");
    const { port } = await startServer(["-is"], ENV, { env: { SSL_CLIENT_S_DN_UID: "stale" } });
    const variables = variablesOf(await ask(port, { identity: web, ciphers: "TLS_CHACHA20_POLY1305_SHA256" }));
    expect(variables).toMatchObject({
      SSL_PROTOCOL: "TLSv1.3",
      SSL_SESSION_ID: expect.stringMatching(/^[0-9a-f]{64}$/),
      SSL_CIPHER: "TLS_CHACHA20_POLY1305_SHA256",
      SSL_CIPHER_EXPORT: "false",
      SSL_CIPHER_ALGKEYSIZE: "256",
      SSL_VERSION_INTERFACE: "ucspi-ssl",
      SSL_VERSION_LIBRARY: expect.stringMatching(/^OpenSSL \d/),
      SSL_SERVER_S_DN: "/CN=server",
      SSL_SERVER_I_DN_CN: "ca",
      SSL_SERVER_CERT: identity.pem,
      SSL_CLIENT_M_VERSION: "3",
      SSL_CLIENT_M_SERIAL: String(BigInt(`0x${field("-serial")}`)),
      SSL_CLIENT_S_DN: field("-subject"),
      SSL_CLIENT_S_DN_O: "Müller, Söhne + Co",
      SSL_CLIENT_S_DN_OU: "two",
      SSL_CLIENT_S_DN_T: "Dr",
      SSL_CLIENT_S_DN_Email: "a@b.example",
      SSL_CLIENT_I_DN: "/CN=middle",
      SSL_CLIENT_V_START: field("-startdate"),
      SSL_CLIENT_V_END: field("-enddate"),
      SSL_CLIENT_A_SIG: "ecdsa-with-SHA256",
      SSL_CLIENT_A_KEY: "id-ecPublicKey",
      SSL_CLIENT_CERT: web.pem,
      SSL_CLIENT_CERT_CHAIN_0: middle.pem,
    });
    expect(variables).not.toHaveProperty("SSL_CLIENT_S_DN_UID");
  });

  test.runIf(hasIPv6).each([
    [[], "127.0.0.1"],
    [["-6"], "::ffff:127.0.0.1"],
  ])("on an IPv6 socket with %j an IPv4 client is %s", async (flags, shown) => {
    const { port } = await startServer(flags, shell("echo $SSLREMOTEIP"), { host: "::ffff:127.0.0.1" });
    expect(await ask(port)).toBe(`${shown}\n`);
  });
});

describe("keys and certificates", () => {
  test("follows $CIPHERS and $DHFILE", async () => {
    const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey;
    const rsa = issue(directory, "rsa", { issuer: ca, extensions: SERVER, key });
    const DHFILE = join(directory, "dh.pem");
    openssl("genpkey", "-genparam", "-algorithm", "DH", "-pkeyopt", "group:ffdhe3072", "-out", DHFILE);
    // Some systems take DHE out of OpenSSL. There the file can only be seen to load.
    const hasDhe = getCiphers().includes("dhe-rsa-aes128-gcm-sha256");
    const CIPHERS = `${hasDhe ? "DHE" : "ECDHE"}-RSA-AES128-GCM-SHA256`;
    const env = { ...serverEnvironment(rsa), DHFILE, CIPHERS };
    const { port } = await startServer(["-s"], shell("env | grep -E 'CIPHER|_A_'"), { env });
    const socket = open(port, { maxVersion: "TLSv1.2" });
    await once(socket, "secureConnect");
    expect(socket.getEphemeralKeyInfo()).toMatchObject(hasDhe ? { type: "DH", size: 3072 } : { type: "ECDH" });
    const stdout = await replyOf(socket);
    expect(stdout).toContain(`SSL_CIPHER=${CIPHERS}\n`);
    expect(stdout).toContain("SSL_CIPHER_USEKEYSIZE=128\n");
    expect(stdout).toContain("SSL_SERVER_A_KEY=rsaEncryption\n");
  });

  test("-i drops a client with no certificate or a foreign one, says why, and serves the next", async () => {
    const server = await startServer(["-i"], ["echo", "served"]);
    const foreign = issue(directory, "foreign", { issuer: issue(directory, "other-ca", { extensions: CA }) });
    expect(await replyOf(open(server.port))).toBe("dropped");
    expect(await replyOf(open(server.port, { identity: foreign }))).toBe("dropped");
    expect(await ask(server.port, { identity: client })).toBe("served\n");
    await server.printed("stderr", /no certificate was presented/);
    await server.printed(
      "stderr",
      /"\/CN=foreign" at depth 0: no trusted CA has signed it \(its issuer is "\/CN=other-ca"\)/,
    );
  });

  test.each(["TLSv1.2", "TLSv1.3"])(
    "a client that offers its last %s session is verified afresh",
    async (maxVersion) => {
      const { port } = await startServer(["-i"], ["echo", "served"]);
      const first = open(port, { identity: client, maxVersion });
      const [[session]] = await Promise.all([once(first, "session"), replyOf(first)]);
      expect(await ask(port, { identity: client, maxVersion, session })).toBe("served\n");
      expect(await replyOf(open(port, { maxVersion, session }))).toBe("dropped");
    },
  );

  test("$CADIR counts its hashed names only, from the moment they appear", async () => {
    const CADIR = join(directory, "authorities");
    mkdirSync(CADIR);
    copyFileSync(caFile, join(CADIR, "ca.pem"));
    const { port } = await startServer(["-i"], ["echo", "served"], { env: { CAFILE: "", CADIR } });
    expect(await replyOf(open(port, { identity: client }))).toBe("dropped");
    openssl("rehash", CADIR);
    expect(await ask(port, { identity: client })).toBe("served\n");
  });

  test("-3 unlocks a key, which an empty $KEYFILE finds beside the certificate", async () => {
    const CERTFILE = join(directory, "both.pem");
    writeFileSync(
      CERTFILE,
      openssl("pkey", "-in", identity.keyFile, "-aes128", "-passout", "pass:sésame") + identity.pem,
    );
    const env = { CERTFILE, KEYFILE: "" };
    for (const password of ["sésame\0more", "sésame"]) {
      const { port } = await startServer(["-3"], ["echo", "served"], { env, password });
      expect(await ask(port)).toBe("served\n");
    }
    expect((await startFailure(["-3"], env, { password: "no\0" })).stderr).toMatch(/fatal: .* password is wrong/);
    expect((await startFailure([], env)).stderr).toMatch(/fatal: .* password is missing/);
    expect((await startFailure(["-3"], env)).stderr).toMatch(
      /fatal: unable to read the key password from descriptor 3/,
    );
  });
});

describe.skipIf(lacks({ root: true }))("switching ids", () => {
  const IDS = shell("echo $(id -u) $(id -G)");
  const KEYFILE = join(directory, "root-only.key");
  copyFileSync(identity.keyFile, KEYFILE);
  chmodSync(KEYFILE, 0o600);

  test("-a switches after reading the key; without it the key is out of reach", async () => {
    const server = await startServer(["-a", "-u", "4711", "-g4712"], IDS, { env: { KEYFILE }, cwd: "/" });
    expect(await ask(server.port)).toBe("4711 4712\n");
    expect(readFileSync(`/proc/${server.child.pid}/status`, "utf8")).toMatch(/^Uid:(\s4711){4}$/m);
    const before = await startFailure(["-aA", "-u", "4711"], { KEYFILE });
    expect(before).toMatchObject({ status: 111, stderr: expect.stringMatching(/root-only.key: permission denied/) });
  });

  test("-U takes the ids from the environment", async () => {
    const { port } = await startServer(["-aU"], IDS, { env: { UID: "4713", GID: "4714" }, cwd: "/" });
    expect(await ask(port)).toBe("4713 4714\n");
  });
});

describe("exit status", () => {
  test.each([
    [["-c", "0"], {}, 100, /-c must be a whole number from 1/],
    [["-Z"], {}, 100, /unknown option -Z/],
    [["-U"], {}, 100, /-U needs \$UID/],
    [[], { VERIFYDEPTH: "deep" }, 100, /\$VERIFYDEPTH must be/],
    [[], { CERTFILE: "", KEYFILE: "" }, 111, /name its file in \$CERTFILE/],
    [[], { CERTFILE: join(directory, "absent") }, 111, /absent: no such file/],
    [[], { KEYFILE: client.keyFile }, 111, /does not belong to/],
    [[], { CIPHERS: "NOTHING" }, 111, /no cipher match/],
    [[], { DHFILE: caFile }, 111, /no DH PARAMETERS/],
    [["-i"], { CAFILE: "" }, 111, /-i needs \$CAFILE/],
  ])("%j %j exits %i with one line", async (flags, env, status, message) => {
    const result = await startFailure(flags, env);
    expect(result).toMatchObject({ status, stderr: expect.stringMatching(/^sslserver: fatal: .+\n$/) });
    expect(result.stderr).toMatch(message);
  });

  test("100 without a program, 111 on a port in use, and -q says nothing", async () => {
    expect(await run([...programCommand("sslserver"), "127.0.0.1", "0"])).toMatchObject({ status: 100 });
    const port = await listen(createServer());
    expect((await startFailure([], {}, { port })).stderr).toMatch(/unable to bind .*: address already in use/);
    expect(await startFailure(["-q"], {}, { port })).toEqual({ status: 111, stdout: "", stderr: "" });
  });

  test("a program that cannot start costs only its connection", async () => {
    const server = await startServer(["-c1"], ["/no-such-program"]);
    await Promise.all([ask(server.port), ask(server.port)]);
    await server.printed("stderr", /(unable to run \/no-such-program: no such file.*){2}/s);
  });

  test("on SIGTERM it lets a reply finish, closes an idle connection, and exits 0", async () => {
    const server = await startServer([], shell("echo begun; if read line; then sleep 0.3; echo finished; fi"));
    const [busy, idle] = [open(server.port), open(server.port)];
    const replies = Promise.all([replyOf(busy), replyOf(idle)]);
    await Promise.all([once(busy, "data"), once(idle, "data")]);
    await new Promise((resolve) => busy.write("go\n", resolve));
    server.child.kill("SIGTERM");
    expect(await replies).toEqual(["begun\nfinished\n", "begun\n"]);
    expect((await server.ended).status).toBe(0);
  });

  test("keeps serving when its logger has gone", async () => {
    const server = start(serverCommand([], ["echo", "served"]), { env: serverEnvironment() });
    await server.printed("stdout", /\n/);
    server.child.stderr.destroy();
    for (const _ of [1, 2]) expect(await ask(Number(server.stdout))).toBe("served\n");
  });
});
