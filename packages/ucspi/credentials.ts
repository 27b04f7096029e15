/** Our certificate, the CAs we trust, and the TLS settings that both ends share. */
import { constants, type X509Certificate } from "node:crypto";
import { existsSync } from "node:fs";
import { rootCertificates, type SecureContextOptions } from "node:tls";
import { TransportError } from "./errors.ts";
import { type PemCertificate, parseCertificate, readCaDirectory, readCertificates, readKey } from "./pem-files.ts";

export interface TrustFiles {
  readonly caFile?: string;
  readonly caDirectory?: string;
}

export interface IdentityFiles {
  /** Our certificate, then its intermediate CAs. */
  readonly certFile?: string;
  /** Without it the key lies in `certFile`. */
  readonly keyFile?: string;
  readonly passphrase?: Buffer;
}

export interface Identity {
  readonly cert: string;
  readonly key: string;
  readonly certificate: X509Certificate;
}

const SYSTEM_CA_FILES = ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];
let systemAuthorities: PemCertificate[] | undefined;

function readSystemAuthorities(): PemCertificate[] {
  const file = SYSTEM_CA_FILES.find(existsSync);
  systemAuthorities ??= file ? readCertificates(file, "CA file") : rootCertificates.map(parseCertificate);
  return systemAuthorities;
}

/** The CAs of the file and the directory, or the system's if neither is named. */
export function readAuthorities({ caFile, caDirectory }: TrustFiles): PemCertificate[] {
  if (!caFile && !caDirectory) return readSystemAuthorities();
  return [...(caFile ? readCertificates(caFile, "CA file") : []), ...(caDirectory ? readCaDirectory(caDirectory) : [])];
}

export function readIdentity({ certFile, keyFile, passphrase }: IdentityFiles): Identity | undefined {
  if (!certFile && keyFile) throw new TransportError(`the key ${keyFile} is named without its certificate`);
  if (!certFile) return undefined;
  const chain = readCertificates(certFile, "certificate file");
  const key = readKey(keyFile || certFile, passphrase);
  const certificate = chain[0]?.parsed;
  if (!certificate?.checkPrivateKey(key)) {
    throw new TransportError(
      `the key in ${keyFile || certFile} does not belong to the first certificate in ${certFile}`,
    );
  }
  const cert = chain.map(({ pem }) => pem).join("");
  return { cert, key: key.export({ type: "pkcs8", format: "pem" }).toString(), certificate };
}

export function contextOptions(
  identity: Identity | undefined,
  authorities: readonly PemCertificate[],
  ciphers: string | undefined,
): SecureContextOptions {
  return {
    cert: identity?.cert,
    key: identity?.key,
    ca: authorities.map(({ pem }) => pem),
    ciphers: ciphers || undefined,
    minVersion: "TLSv1.2",
    // A resumed session has no chain to check, and a renegotiated one could change the certificate after the check.
    secureOptions: constants.SSL_OP_NO_TICKET | constants.SSL_OP_NO_RENEGOTIATION,
  };
}
