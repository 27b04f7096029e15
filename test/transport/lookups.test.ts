// DNS, ident and access rules, against servers that these tests run on loopback.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { findRule } from "#tcprules";
import { CLIENT, issue } from "../support/certificates.ts";
import { lacks } from "../support/needs.ts";
import { startDns } from "./mock-dns.ts";
import {
  ask,
  certificates,
  directory,
  hasIPv6,
  listen,
  open,
  replyOf,
  runClient,
  shell,
  startServer,
} from "./tools.ts";

const RECORDS = {
  "PTR 1.0.0.127.in-addr.arpa": ["mail.example"],
  "PTR 2.0.0.127.in-addr.arpa": ["Web.Example"],
  "A web.example": ["127.0.0.9", "127.0.0.2"],
  "PTR 3.0.0.127.in-addr.arpa": ["web.example"],
  [`PTR 1.${"0.".repeat(31)}ip6.arpa`]: ["six.example"],
  "AAAA six.example": ["1".padStart(32, "0")],
};
const PRINT_NAMES = shell("echo $(printenv SSLLOCALHOST || echo none) $(printenv SSLREMOTEHOST || echo none)");
const from = (localAddress, identity) => ({ localAddress, identity });

describe("DNS", () => {
  test("names both ends by default; -p keeps a name only if it leads back", async () => {
    const { env } = await startDns(RECORDS);
    const trusting = await startServer([], PRINT_NAMES, { env, lookups: ["-R"] });
    expect(await ask(trusting.port, from("127.0.0.3"))).toBe("mail.example web.example\n");
    expect(await ask(trusting.port, from("127.0.0.4"))).toBe("mail.example none\n");
    const paranoid = await startServer([], PRINT_NAMES, { env, lookups: ["-Rp"] });
    expect(await ask(paranoid.port, from("127.0.0.2"))).toBe("mail.example web.example\n");
    expect(await ask(paranoid.port, from("127.0.0.3"))).toBe("mail.example none\n");
  });

  test.runIf(hasIPv6)("does so over IPv6", async () => {
    const { env } = await startDns(RECORDS);
    const { port } = await startServer([], PRINT_NAMES, { env, lookups: ["-Rp"], host: "six.example" });
    expect(await ask(port, { host: "::1" })).toBe("six.example six.example\n");
  });

  test("-H and -l ask nothing, and the client asks by default", async () => {
    const { env, questions } = await startDns(RECORDS);
    const { port } = await startServer([], ["true"], { env });
    expect((await runClient([], port, PRINT_NAMES, { env })).stdout).toBe("0 none\n");
    expect(questions).toEqual([]);
    const { stdout } = await runClient(["-i127.0.0.2"], port, PRINT_NAMES, { env, lookups: [] });
    expect(stdout).toBe("web.example mail.example\n");
  });

  test("with -i, a client that has a name needs a certificate for it", async () => {
    const { env } = await startDns(RECORDS);
    const server = await startServer(["-i"], ["echo", "served"], { env, lookups: ["-R"] });
    const extensions = [...CLIENT, "subjectAltName=DNS:web.example"];
    const named = issue(directory, "named", { issuer: certificates.ca, extensions });
    expect(await ask(server.port, from("127.0.0.2", named))).toBe("served\n");
    expect(await ask(server.port, from("127.0.0.4", certificates.client))).toBe("served\n");
    expect(await replyOf(open(server.port, from("127.0.0.2", certificates.client)))).toBe("dropped");
    await server.printed("stderr", /not for the name web.example/);
  });
});

describe.skipIf(lacks({ root: true }))("ident", () => {
  const PRINT_INFO = shell("printenv SSLREMOTEINFO || echo unset");
  // Port 113 is fixed, so each run takes an address of its own.
  const address = `127.113.${process.pid % 256}.${1 + ((process.pid >> 8) % 250)}`;

  async function startIdent(answers) {
    const questions = [];
    const answer = (socket) =>
      socket
        .on("error", () => {})
        .once("data", (question) => {
          questions.push(`${socket.remoteAddress} ${question}`);
          socket.write(answers.shift() ?? "");
        });
    await listen(createServer(answer), 113, address);
    return questions;
  }

  test("the server asks by default, from its own address", async () => {
    const answers = ["1, 2 : USERID : UNIX : a:l%ice\0\r\n", "1, 2 : ERROR : NO-USER\r\n", "x".repeat(2000)];
    const questions = await startIdent(answers);
    const server = await startServer([], PRINT_INFO, { lookups: ["-Hl0"] });
    const socket = open(server.port, from(address));
    await once(socket, "connect");
    const { localPort } = socket;
    expect(await replyOf(socket)).toBe("a:l%ice\n");
    expect(questions).toEqual([`127.0.0.1 ${localPort} , ${server.port}\r\n`]);
    await server.printed("stderr", ` :${address}:a?l?ice:${localPort}\n`);
    expect(await ask(server.port, from(address))).toBe("\n");
    expect(await ask(server.port, from(address))).toBe("unset\n");
  });

  test("-t gives up on a silent one", async () => {
    await startIdent([]);
    const { port } = await startServer(["-t1"], PRINT_INFO, { lookups: ["-Hl0"] });
    expect(await ask(port, from(address))).toBe("unset\n");
  });

  test("the client asks only with -r", async () => {
    await startIdent(["1,2:USERID:UNIX:mail\r\n"]);
    const { port } = await startServer([], ["true"], { host: address });
    expect((await runClient(["-N"], port, PRINT_INFO, { host: address })).stdout).toBe("unset\n");
    expect((await runClient(["-Nr"], port, PRINT_INFO, { host: address })).stdout).toBe("mail\n");
  });
});

describe.skipIf(lacks({ packages: { "ucspi-tcp": "tcprules" } }))("rules compiled by tcprules", () => {
  const rulesFile = join(directory, "rules.cdb");
  const compile = (...lines) =>
    execFileSync("tcprules", [rulesFile, `${rulesFile}.tmp`], { input: `${lines.join("\n")}\n` });

  test("are tried in the order that tcprulescheck shows", () => {
    const peer = { remoteIp: "10.2.3.4", remoteHost: "a.b.example", remoteInfo: "joe" };
    const env = { ...process.env, TCPREMOTEIP: peer.remoteIp, TCPREMOTEHOST: peer.remoteHost, TCPREMOTEINFO: "joe" };
    const exact = ["joe@10.2.3.4", "joe@=a.b.example", "10.2.3.4", "=a.b.example"];
    const keys = [...exact, "10.2.3.", "10.2.", "10.", "=.b.example", "=.example", "=", ""];
    for (const [first, key] of keys.entries()) {
      compile(
        ...keys
          .slice(first)
          .reverse()
          .map((each) => `${each}:allow,KEY="${each}"`),
      );
      expect(execFileSync("tcprulescheck", [rulesFile], { env, encoding: "utf8" })).toContain(`rule ${key}:\n`);
      expect(findRule(rulesFile, peer)).toEqual({ denies: false, variables: { KEY: key } });
    }
  });

  test("hold ranges, duplicates and thousands of keys", () => {
    const ranges = Array.from({ length: 20 }, (_, net) => `10.0.${net}.0-255:allow,NET="${net}",EMPTY="",Q=/a="b"/`);
    compile("10.0.0.7:deny", "10.0.0.8:allow", ...ranges, "=:deny");
    for (let host = 9; host < 5120; host += 7) {
      const { variables } = findRule(rulesFile, { remoteIp: `10.0.${host >> 8}.${host % 256}` });
      expect(variables).toEqual({ NET: String(host >> 8), EMPTY: "", Q: 'a="b"' });
    }
    expect(findRule(rulesFile, { remoteIp: "10.0.0.7" }).denies).toBe(true);
    expect(findRule(rulesFile, { remoteIp: "10.0.0.8" })).toEqual({ denies: false, variables: {} });
    expect(findRule(rulesFile, { remoteIp: "2001:db8::1" }).denies).toBe(false);
  });

  test("deny before TLS, set variables that win, and count as soon as they are recompiled", async () => {
    const { env } = await startDns(RECORDS);
    compile('=.example:allow,PROTO="ruled"', ":deny");
    const server = await startServer(["-x", rulesFile], ["printenv", "PROTO"], { env, lookups: ["-R"] });
    expect(await ask(server.port, from("127.0.0.2"))).toBe("ruled\n");
    const denied = open(server.port, from("127.0.0.4"));
    expect([await replyOf(denied), denied.authorized]).toEqual(["dropped", false]);
    await server.printed("stderr", /deny 2 mail.example:127.0.0.1:\d+ :127.0.0.4::\d+\n.*end 2 status 25600/s);
    compile("127.0.0.4:allow", ":deny");
    expect(await ask(server.port, from("127.0.0.4"))).toBe("SSL\n");
  });
});

// The tcprules that knows IPv6 cannot be installed beside the original, so tinycdb writes its keys.
test.skipIf(lacks({ packages: { tinycdb: "cdb" } }))(
  "IPv6 rules match an address, a prefix or a mapped address",
  () => {
    const rulesFile = join(directory, "six.cdb");
    const rules = Object.entries({ "2001:db8::5": "", "2001:db8:": "D\0", "::ffff:10.1.": "D\0" });
    const records = rules.map(([key, value]) => `+${key.length},${value.length}:${key}->${value}\n`);
    execFileSync("cdb", ["-c", rulesFile], { input: `${records.join("")}\n` });
    const peers = ["2001:db8::5", "2001:db8::6", "2001:db9::6", "10.1.2.3", "10.2.2.3"];
    expect(peers.filter((remoteIp) => findRule(rulesFile, { remoteIp }).denies)).toEqual(["2001:db8::6", "10.1.2.3"]);
  },
);

test("a missing rules file drops connections unless -X is given; a damaged one always does", async () => {
  const rulesFile = join(directory, "absent.cdb");
  const strict = await startServer(["-x", rulesFile], ["echo", "served"]);
  const lenient = await startServer(["-Xx", rulesFile], ["echo", "served"]);
  expect([await ask(strict.port), await ask(lenient.port)]).toEqual(["dropped", "served\n"]);
  await strict.printed("stderr", /dropping connection, unable to read .*absent.cdb: no such file/);
  for (const content of ["", ":allow\n".repeat(500), Buffer.alloc(4096)]) {
    writeFileSync(rulesFile, content);
    expect(await ask(lenient.port)).toBe("dropped");
  }
  await lenient.printed("stderr", /compile the rules with tcprules/);
});
