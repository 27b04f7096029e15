// A matrix of chains, each varied in one certificate. `openssl verify` says which must be accepted.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createServer } from "node:tls";
import { expect, test } from "vitest";
import { connectTls } from "#ucspi";
import { CA, issue, openssl } from "../support/certificates.ts";
import { directory, listen, open, PRINT_REPLY, replyOf, runClient, serverEnvironment, startServer } from "./tools.ts";

const IS_CA = "basicConstraints=CA:TRUE";
const EXTENDED = [
  "serverAuth",
  "clientAuth",
  "serverAuth,clientAuth",
  "emailProtection",
  "anyExtendedKeyUsage",
  "nsSGC",
];
const KEY_USAGES = ["digitalSignature", "keyEncipherment", "keyAgreement", "nonRepudiation"];

const LEAVES = [
  [],
  [IS_CA],
  ["basicConstraints=CA:FALSE"],
  ...[...EXTENDED, "msSGC", "critical,codeSigning"].map((usage) => [`extendedKeyUsage=${usage}`]),
  ...KEY_USAGES.map((usage) => [`keyUsage=${usage}`]),
  ...["client", "server", "email"].map((type) => [`nsCertType=${type}`]),
  ["extendedKeyUsage=serverAuth", "nsCertType=client"],
];
const AUTHORITIES = [
  [],
  [IS_CA],
  ["basicConstraints=CA:FALSE"],
  ["keyUsage=keyCertSign"],
  [IS_CA, "keyUsage=digitalSignature"],
  [`${IS_CA},pathlen:0`],
  ...EXTENDED.map((usage) => [IS_CA, `extendedKeyUsage=${usage}`]),
  ["nsCertType=sslCA"],
  ["nsCertType=emailCA"],
  [IS_CA, "nsCertType=emailCA"],
  ["subjectKeyIdentifier=hash"],
];

let made = 0;
const make = (issuer, extensions, options) => issue(directory, `c${++made}`, { issuer, extensions, ...options });
const nameOf = ({ certFile }) => /(\w+)\.pem$/.exec(certFile)[1];
const rootOf = (certificate) => (certificate.issuer ? rootOf(certificate.issuer) : certificate);

const root = make(undefined, CA);
const middle = make(root, CA);

/** The leaf and the varied certificate of chains whose certificate at `depth` has these extensions. */
function chainWith(depth, extensions, options) {
  const varied = make([middle, root, undefined][depth], extensions, options);
  const leaf = [() => varied, () => make(varied, []), () => make(make(varied, CA), [])][depth]();
  return { leaf, varied, label: `depth ${depth} ${extensions.join(" ")} ${JSON.stringify(options) ?? ""}` };
}

function withTrustSetting(...setting) {
  const chain = chainWith(2, [IS_CA, "extendedKeyUsage=clientAuth"]);
  chain.varied.pem = openssl("x509", "-in", chain.varied.certFile, ...setting);
  return { ...chain, label: setting.join(" ") };
}

const CHAINS = [
  ...LEAVES.map((extensions) => chainWith(0, extensions)),
  ...[1, 2].flatMap((depth) => AUTHORITIES.map((extensions) => chainWith(depth, extensions))),
  ...[0, 1, 2].map((depth) => chainWith(depth, CA, { days: -1 })),
  withTrustSetting("-addtrust", "serverAuth"),
  withTrustSetting("-addreject", "clientAuth"),
];

const caFile = join(directory, "roots.pem");
writeFileSync(caFile, [...new Set(CHAINS.map(({ leaf }) => rootOf(leaf).pem))].join(""));

function opensslAccepts(leaf, purpose, depth = 1) {
  const trust = ["-no-CApath", "-no-CAstore", "-CAfile", caFile, "-untrusted", leaf.certFile];
  const args = ["verify", ...trust, "-purpose", purpose, "-verify_depth", String(depth), leaf.certFile];
  return spawnSync("openssl", args).status === 0;
}

/** A refusal must name the varied certificate and give a reason of our own, not a bare code of OpenSSL's. */
function compare({ leaf, varied, label }, purpose, outcome) {
  const reason = /lacks|none of|no CA|no basic constraints|expired|path length|trust settings/;
  const refusal = new RegExp(`"/CN=${nameOf(varied)}" at depth \\d: .*(${reason.source})`);
  const accepted = opensslAccepts(leaf, purpose);
  expect.soft(outcome, label).toMatch(accepted ? /^served/ : refusal);
  return accepted;
}

async function outcomeAsServer(leaf, verifyDepth) {
  const files = { cert: readFileSync(leaf.certFile), key: readFileSync(leaf.keyFile), ca: [] };
  const port = await listen(createServer(files, (socket) => socket.on("error", () => {}).end("served")));
  const options = { host: "127.0.0.1", port, caFile, serverName: nameOf(leaf), verifyDepth, timeoutMs: 60_000 };
  return connectTls(options).then(replyOf, (error) => error.message);
}

async function outcomeAsClient(server, identity) {
  server.stderr = "";
  const reply = await replyOf(open(server.port, { identity }));
  await server.printed("stderr", /ssl \d+ accept.*end \d/s);
  return reply === "served\n" ? reply : server.stderr;
}

function startChecking(env) {
  return startServer(["-i"], ["echo", "served"], { env: { CAFILE: caFile, ...env } });
}

function expectBothKinds(verdicts) {
  expect(verdicts.filter(Boolean).length).toBeGreaterThan(15);
  expect(verdicts.filter((accepted) => !accepted).length).toBeGreaterThan(15);
}

test("a server's chain must suit sslserver", async () => {
  const verdicts = [];
  for (const chain of CHAINS) verdicts.push(compare(chain, "sslserver", await outcomeAsServer(chain.leaf)));
  expectBothKinds(verdicts);
});

test("a client's chain must suit sslclient", async () => {
  const server = await startChecking();
  const verdicts = [];
  for (const chain of CHAINS) verdicts.push(compare(chain, "sslclient", await outcomeAsClient(server, chain.leaf)));
  expectBothKinds(verdicts);
});

const BY_INTERMEDIATES = [root, middle, make(middle, CA)].map((issuer) => make(issuer, []));

test.each([0, 1, 2])("a verify depth of %i allows that many intermediate CAs", async (depth) => {
  const server = await startChecking({ VERIFYDEPTH: String(depth) });
  for (const [intermediates, leaf] of BY_INTERMEDIATES.entries()) {
    const expected = intermediates <= depth ? /^served/ : /at depth \d: the chain has \d intermediate CAs/;
    expect(opensslAccepts(leaf, "sslserver", depth)).toBe(intermediates <= depth);
    expect(await outcomeAsServer(leaf, depth)).toMatch(expected);
    expect(await outcomeAsClient(server, leaf)).toMatch(expected);
  }
});

test("the depth is 1 unless -V or $VERIFYDEPTH raises it", async () => {
  const leaf = BY_INTERMEDIATES[2];
  expect(await outcomeAsClient(await startChecking(), leaf)).toMatch(/verify depth allows 1/);
  const { port } = await startServer([], ["echo", "served"], { env: serverEnvironment(leaf) });
  const connectWith = (...flags) => runClient(["-N", ...flags], port, PRINT_REPLY, { trust: ["-a", caFile] });
  expect(await connectWith()).toMatchObject({ status: 111, stderr: expect.stringMatching(/verify depth allows 1/) });
  expect(await connectWith("-V2")).toMatchObject({ status: 0, stdout: "served\n" });
});

test("a second CA of the same name cannot make a chain look shorter", async () => {
  const deep = make(middle, CA);
  const leaf = make(deep, []);
  const namesake = make(root, CA, { subject: `/CN=${nameOf(deep)}` });
  writeFileSync(leaf.certFile, leaf.pem + namesake.pem + deep.pem + middle.pem);
  expect(await outcomeAsServer(leaf, 1)).toMatch(/^unable to verify/);
});
