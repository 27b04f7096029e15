// Certificates for tests, made by the openssl command. Keys are P-256, which takes no time to generate.
import { execFileSync } from "node:child_process";
import { generateKeyPairSync, randomInt } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export const CA = ["basicConstraints=critical,CA:TRUE", "keyUsage=keyCertSign,cRLSign"];
export const SERVER = ["extendedKeyUsage=serverAuth", "subjectAltName=DNS:localhost,IP:127.0.0.1,IP:::1"];
export const CLIENT = ["extendedKeyUsage=clientAuth"];

export function openssl(...args) {
  return execFileSync("openssl", args, { encoding: "utf8", stdio: "pipe" });
}

/**
 * Writes NAME.pem and NAME.key into `directory`; without an `issuer` the certificate signs itself. NAME.pem holds the
 * intermediate CAs too. `extensions` are lines of an OpenSSL configuration; negative `days` make it expired.
 */
export function issue(directory, name, { issuer, extensions = [], subject = `/CN=${name}`, days = 30, key } = {}) {
  mkdirSync(directory, { recursive: true });
  const [certFile, keyFile, request, config] = ["pem", "key", "csr", "cnf"].map((end) =>
    join(directory, `${name}.${end}`),
  );
  const privateKey = key ?? generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey;
  writeFileSync(keyFile, privateKey.export({ type: "pkcs8", format: "pem" }));
  writeFileSync(config, extensions.join("\n"));
  openssl("req", "-new", "-utf8", "-key", keyFile, "-subj", subject, "-out", request);
  const pem = openssl(
    ...["x509", "-req", "-in", request, "-days", String(days), "-set_serial", String(randomInt(2 ** 47))],
    ...(extensions.length > 0 ? ["-extfile", config] : []),
    ...(issuer ? ["-CA", issuer.certFile, "-CAkey", issuer.keyFile] : ["-signkey", keyFile]),
  );
  writeFileSync(certFile, pem + (issuer?.issuer ? readFileSync(issuer.certFile, "utf8") : ""));
  return { certFile, keyFile, pem, issuer };
}

/** A CA, a server certificate for localhost, 127.0.0.1 and ::1, and a client certificate. */
export function makeCertificates(directory) {
  const ca = issue(directory, "ca", { extensions: CA });
  return {
    caFile: ca.certFile,
    ca,
    server: issue(directory, "server", { issuer: ca, extensions: SERVER }),
    client: issue(directory, "client", { issuer: ca, extensions: CLIENT }),
  };
}
