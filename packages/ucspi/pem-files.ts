import { createPrivateKey, type KeyObject, X509Certificate } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { codeOf } from "#command-line";
import { readTextFile } from "#text-file";
import { failure, TransportError } from "./errors.ts";

/** The text is kept because a TRUSTED CERTIFICATE block holds more than the certificate. */
export interface PemCertificate {
  readonly pem: string;
  readonly parsed: X509Certificate;
}

const PEM_BLOCK = /-----BEGIN ([A-Z0-9 ]+)-----.*?-----END \1-----/gs;
/** What `openssl rehash` names its links. OpenSSL trusts no other file in a CA directory. */
const HASHED_NAME = /^[0-9a-f]{8}\.\d+$/;

/** The blocks whose label ends in `label`, free of what editors and pasting add. `role` names the file in errors. */
export function readPemBlocks(path: string, role: string, label: string): [string, ...string[]] {
  let text: string;
  try {
    text = readTextFile(path);
  } catch (error) {
    throw failure(`unable to read the ${role} ${path}`, error);
  }
  const [first, ...rest] = [...text.matchAll(PEM_BLOCK)]
    .filter((match) => match[1]?.endsWith(label))
    // The one empty line that means something follows the headers of an encrypted key.
    .map(([block]) => `${block.replace(/\s*[\r\n]\s*/g, "\n").replace(/^DEK-Info:.*\n/m, "$&\n")}\n`);
  if (!first) throw new TransportError(`the ${role} ${path} holds no ${label} block in PEM form`);
  return [first, ...rest];
}

export function parseCertificate(pem: string): PemCertificate {
  return { pem, parsed: new X509Certificate(pem) };
}

export function readCertificates(path: string, role: string): PemCertificate[] {
  const blocks = readPemBlocks(path, role, "CERTIFICATE");
  try {
    return blocks.map(parseCertificate);
  } catch (error) {
    throw failure(`the ${role} ${path} holds a damaged certificate`, error);
  }
}

export function readCaDirectory(path: string): PemCertificate[] {
  let names: string[];
  try {
    names = readdirSync(path).filter((name) => HASHED_NAME.test(name));
  } catch (error) {
    throw failure(`unable to read the CA directory ${path}`, error);
  }
  return names.flatMap((name) => {
    try {
      return readCertificates(join(path, name), "CA file");
    } catch (error) {
      // Removing a CA leaves its link behind until the next rehash.
      if (error instanceof TransportError && codeOf(error.cause) === "ENOENT") return [];
      throw error;
    }
  });
}

export function readKey(path: string, passphrase: Buffer | undefined): KeyObject {
  const [key] = readPemBlocks(path, "key file", "PRIVATE KEY");
  try {
    return createPrivateKey({ key, passphrase });
  } catch (error) {
    if (!key.includes("ENCRYPTED")) throw failure(`the key file ${path} is damaged`, error);
    throw new TransportError(
      `the key in ${path} is encrypted, and the password is ${passphrase ? "wrong" : "missing"}`,
    );
  }
}
