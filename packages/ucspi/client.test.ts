import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer as createTcpServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { createServer } from "node:tls";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { issue, makeCertificates, openssl } from "../../test/support/certificates.ts";
import { connectTls, loadClientContext } from "./index.ts";

const directory = mkdtempSync(join(tmpdir(), "jwebmail-ucspi-"));
afterAll(() => rmSync(directory, { recursive: true }));
const { ca, caFile, server, client } = makeCertificates(directory);

async function listen(listener) {
  await once(listener.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void listener.close());
  return { host: "127.0.0.1", port: listener.address().port, caFile, timeoutMs: 60_000 };
}

function greeter({ certFile, keyFile }) {
  const options = { cert: readFileSync(certFile), key: readFileSync(keyFile), ca: ca.pem, requestCert: true };
  const greet = (socket) => socket.on("error", () => {}).end(`hello ${socket.getPeerCertificate().subject?.CN}`);
  return listen(createServer({ ...options, rejectUnauthorized: false }, greet));
}

test("connects with a client certificate", async () => {
  expect(await text(await connectTls({ ...(await greeter(server)), ...client }))).toBe("hello client");
});

test.each([
  ["DNS:mail.example", "other", "MAIL.example", true],
  ["DNS:mail.example", "other", "mail.example.", true],
  ["DNS:mail.example", "other.example", "other.example", false],
  ["DNS:mail.example", "other", ".example", false],
  ["DNS:*.mail.example", "other", "a.mail.example", true],
  ["DNS:*.mail.example", "other", "a.b.mail.example", false],
  ["DNS:a*.mail.example", "other", "ab.mail.example", false],
  ["IP:127.0.0.1", "mail.example", "mail.example", false],
  ["IP:127.0.0.1", "other", "127.0.0.1", true],
  ["DNS:mail.example", "127.0.0.1", "127.0.0.1", false],
  [undefined, "Mail.Example", "mail.example", true],
  [undefined, "mail.example", "other.example", false],
  [undefined, "127.0.0.1", "127.0.0.1", true],
])("subjectAltName %s, CN %s, asked for %s: %s", async (altName, commonName, serverName, accepted) => {
  const extensions = altName ? [`subjectAltName=${altName}`] : [];
  const address = await greeter(issue(directory, "named", { issuer: ca, extensions, subject: `/CN=${commonName}` }));
  const outcome = await connectTls({ ...address, serverName }).then(text, (error) => error.message);
  expect(outcome).toContain(accepted ? "hello" : `not for the name ${serverName}`);
});

test("gives up on a server that stalls the handshake", async () => {
  const address = await listen(createTcpServer((socket) => socket.resume()));
  await expect(connectTls({ ...address, timeoutMs: 300 })).rejects.toThrow(/port \d+: timed out/);
});

test("gives up on a DNS server that does not answer", async () => {
  const silent = createSocket("udp4");
  await once(silent.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => void silent.close());
  vi.stubEnv("DNSCACHEIP", `127.0.0.1:${silent.address().port}`);
  const options = { host: "mail.example", port: 993, caFile, timeoutMs: 300 };
  await expect(connectTls(options)).rejects.toThrow("no IP address for mail.example: timed out");
});

test.each([
  ["CRLF", (pem) => pem.replaceAll("\n", "\r\n")],
  ["a byte-order mark", (pem) => `\uFEFF${pem}`],
  ["UTF-16", (pem) => Buffer.from(`\uFEFF${pem}`, "utf16le")],
  ["indents and empty lines", (pem) => `A note\n${pem.replaceAll("\n", " \n\n  ")}`],
])("reads certificates and an encrypted key saved with %s", async (_, save) => {
  const key = openssl("ec", "-in", client.keyFile, "-aes128", "-passout", "pass:sesame");
  const files = { certFile: join(directory, "saved.pem"), caFile: join(directory, "saved-ca.pem") };
  writeFileSync(files.certFile, save(client.pem + key));
  writeFileSync(files.caFile, save(ca.pem));
  const socket = await connectTls({ ...(await greeter(server)), ...files, passphrase: Buffer.from("sesame") });
  expect(await text(socket)).toBe("hello client");
});

test.each([
  [{ caFile: join(directory, "absent") }, /unable to read the CA file .*absent: no such file/],
  [{ caFile: ca.keyFile }, /holds no CERTIFICATE block/],
  [{ caFile, certFile: client.certFile }, /client.pem holds no PRIVATE KEY block/],
  [{ caFile, certFile: client.certFile, keyFile: server.keyFile }, /server.key does not belong to/],
  [{ caFile, keyFile: client.keyFile }, /without its certificate/],
])("names the file at fault: %#", (files, message) => {
  expect(() => loadClientContext(files)).toThrow(message);
});
