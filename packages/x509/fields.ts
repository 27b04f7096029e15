/** The parts of a certificate (RFC 5280 section 4.1) that X509Certificate leaves out. */
import type { X509Certificate } from "node:crypto";
import { type Element, elementsOf, membersOf, oidOf } from "./der.ts";

export interface Fields {
  readonly version: number;
  readonly signatureAlgorithm: string;
  readonly keyAlgorithm: string;
  /** Each of the following is undefined when its extension is absent. */
  readonly basicConstraints?: { readonly isCa: boolean; readonly pathLength?: number };
  /** The first eight bits; the first of them is 0x80. */
  readonly keyUsage?: number;
  readonly netscapeType?: number;
  readonly extendedKeyUsage?: readonly string[];
}

const TAG = { boolean: 0x01, integer: 0x02, version: 0xa0, extensions: 0xa3 };

/** OpenSSL's long names. Any other algorithm goes by its number. */
const ALGORITHMS: Record<string, string> = {
  "1.2.840.113549.1.1.1": "rsaEncryption",
  "1.2.840.113549.1.1.4": "md5WithRSAEncryption",
  "1.2.840.113549.1.1.5": "sha1WithRSAEncryption",
  "1.2.840.113549.1.1.10": "rsassaPss",
  "1.2.840.113549.1.1.11": "sha256WithRSAEncryption",
  "1.2.840.113549.1.1.12": "sha384WithRSAEncryption",
  "1.2.840.113549.1.1.13": "sha512WithRSAEncryption",
  "1.2.840.113549.1.1.14": "sha224WithRSAEncryption",
  "1.2.840.10040.4.1": "dsaEncryption",
  "1.2.840.10045.2.1": "id-ecPublicKey",
  "1.2.840.10045.4.1": "ecdsa-with-SHA1",
  "1.2.840.10045.4.3.1": "ecdsa-with-SHA224",
  "1.2.840.10045.4.3.2": "ecdsa-with-SHA256",
  "1.2.840.10045.4.3.3": "ecdsa-with-SHA384",
  "1.2.840.10045.4.3.4": "ecdsa-with-SHA512",
  "1.3.101.112": "ED25519",
  "1.3.101.113": "ED448",
};

function algorithmOf(identifier: Element | undefined): string {
  const oid = oidOf(elementsOf(identifier?.content)[0]);
  return ALGORITHMS[oid] ?? oid;
}

function numberOf({ content }: Element): number {
  return content.reduce((sum, byte) => sum * 256 + byte, 0);
}

/** A BIT STRING starts with the count of its unused bits. */
function firstBitsOf(value: Buffer): number {
  return elementsOf(value)[0]?.content[1] ?? 0;
}

function basicConstraintsOf(value: Buffer): Fields["basicConstraints"] {
  const members = membersOf(value);
  const pathLength = members.find(({ tag }) => tag === TAG.integer);
  return {
    isCa: members.some((member) => member.tag === TAG.boolean && numberOf(member) !== 0),
    pathLength: pathLength && numberOf(pathLength),
  };
}

export function fieldsOf(certificate: X509Certificate): Fields {
  const [signed, signatureAlgorithm] = membersOf(certificate.raw);
  const members = elementsOf(signed?.content);
  const [version] = members[0]?.tag === TAG.version ? elementsOf(members.shift()?.content) : [];
  const [_serial, _signature, _issuer, _validity, _subject, publicKey] = members;
  const extensions = membersOf(members.find(({ tag }) => tag === TAG.extensions)?.content).map(({ content }) =>
    elementsOf(content),
  );

  function extension<T>(oid: string, read: (value: Buffer) => T): T | undefined {
    const value = extensions.find(([id]) => oidOf(id) === oid)?.at(-1);
    return value && read(value.content);
  }

  return {
    version: version ? numberOf(version) + 1 : 1,
    signatureAlgorithm: algorithmOf(signatureAlgorithm),
    keyAlgorithm: algorithmOf(elementsOf(publicKey?.content)[0]),
    basicConstraints: extension("2.5.29.19", basicConstraintsOf),
    keyUsage: extension("2.5.29.15", firstBitsOf),
    netscapeType: extension("2.16.840.1.113730.1.1", firstBitsOf),
    extendedKeyUsage: extension("2.5.29.37", (value) => membersOf(value).map(oidOf)),
  };
}
