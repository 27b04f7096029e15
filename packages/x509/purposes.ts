/** Why a certificate does not suit its place in a chain, by the rules of OpenSSL's `-purpose`. */
import type { X509Certificate } from "node:crypto";
import { type Fields, fieldsOf } from "./fields.ts";

export type Purpose = "sslserver" | "sslclient";

const KEY_USAGE = { digitalSignature: 0x80, keyEncipherment: 0x20, keyAgreement: 0x08, keyCertSign: 0x04 };
const NETSCAPE_TYPE = { client: 0x80, server: 0x40, sslCA: 0x04 };
const SERVER_GATED_CRYPTO = ["2.16.840.1.113730.4.1", "1.3.6.1.4.1.311.10.3.3"];

interface Needs {
  readonly extendedName: string;
  readonly extendedOids: readonly string[];
  readonly keyUsages: readonly (keyof typeof KEY_USAGE)[];
  readonly netscapeType: keyof typeof NETSCAPE_TYPE;
}

const NEEDS: Record<Purpose, Needs> = {
  sslserver: {
    extendedName: "serverAuth",
    extendedOids: ["1.3.6.1.5.5.7.3.1", ...SERVER_GATED_CRYPTO],
    keyUsages: ["digitalSignature", "keyEncipherment", "keyAgreement"],
    netscapeType: "server",
  },
  sslclient: {
    extendedName: "clientAuth",
    extendedOids: ["1.3.6.1.5.5.7.3.2"],
    keyUsages: ["digitalSignature", "keyAgreement"],
    netscapeType: "client",
  },
};

export const CANNOT_SIGN = "its key usage lacks keyCertSign";

function lacksBits(bits: number | undefined, wanted: number): boolean {
  return bits !== undefined && (bits & wanted) === 0;
}

function leafFault({ keyUsage, netscapeType }: Fields, needs: Needs): string | undefined {
  if (needs.keyUsages.every((usage) => lacksBits(keyUsage, KEY_USAGE[usage]))) {
    return `its key usage has none of ${needs.keyUsages.join(", ")}`;
  }
  if (lacksBits(netscapeType, NETSCAPE_TYPE[needs.netscapeType])) {
    return `its Netscape type lacks ${needs.netscapeType}`;
  }
  return undefined;
}

function authorityFault(fields: Fields, isRoot: boolean): string | undefined {
  if (lacksBits(fields.keyUsage, KEY_USAGE.keyCertSign)) return CANNOT_SIGN;
  if (fields.basicConstraints) {
    return fields.basicConstraints.isCa ? undefined : "its basic constraints say that it is no CA";
  }
  // Only a root may show in an older way that it is a CA.
  if (isRoot && (fields.version === 1 || fields.keyUsage !== undefined)) return undefined;
  if (lacksBits(fields.netscapeType, NETSCAPE_TYPE.sslCA)) return "its Netscape type lacks sslCA";
  return isRoot && fields.netscapeType !== undefined ? undefined : "it has no basic constraints that make it a CA";
}

/** `depth` is 0 for the peer's own certificate. */
export function purposeFault(certificate: X509Certificate, depth: number, purpose: Purpose): string | undefined {
  const fields = fieldsOf(certificate);
  const needs = NEEDS[purpose];
  // Unlike RFC 5280, OpenSSL holds CAs and trust anchors to this too.
  if (fields.extendedKeyUsage?.every((oid) => !needs.extendedOids.includes(oid))) {
    return `its extended key usage lacks ${needs.extendedName}`;
  }
  return depth === 0 ? leafFault(fields, needs) : authorityFault(fields, certificate.subject === certificate.issuer);
}
