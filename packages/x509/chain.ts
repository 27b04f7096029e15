/**
 * OpenSSL decides whether a chain is valid. Node passes on neither the chain it built nor the certificate that
 * failed, so the path is traced again here: to count its depth, and to say what is wrong with it.
 */
import type { X509Certificate } from "node:crypto";
import { fieldsOf } from "./fields.ts";
import { isIssuedFor, oneLine } from "./names.ts";
import { CANNOT_SIGN, type Purpose, purposeFault } from "./purposes.ts";

export interface Presented {
  /** The peer's certificate, then possible issuers. */
  readonly certificates: readonly X509Certificate[];
  /** OpenSSL's objection, such as `CERT_HAS_EXPIRED`. */
  readonly objection: string | undefined;
}

export interface Policy {
  readonly purpose: Purpose;
  readonly trusted: readonly X509Certificate[];
  /** How many CAs may stand between the peer's certificate and the root. */
  readonly verifyDepth: number;
  /** The certificate must be issued for one of these. Undefined skips the check. */
  readonly names?: readonly string[];
}

/** Bounds the signatures that a peer can make us check. */
export const MAX_VERIFY_DEPTH = 16;
const MAX_CANDIDATES = MAX_VERIFY_DEPTH + 3;
const ISSUER_NOT_FOUND = /^UNABLE_TO_(GET_ISSUER|VERIFY_LEAF)|SIGNATURE_FAILURE/;

function isSignedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  if (certificate.issuer !== issuer.subject && !certificate.checkIssued(issuer)) return false;
  try {
    return certificate.verify(issuer.publicKey);
  } catch {
    return false; // a key of a kind that OpenSSL cannot load
  }
}

function timeFault({ validFrom, validTo }: X509Certificate): string | undefined {
  if (Date.parse(validTo) < Date.now()) return `it expired on ${validTo}`;
  return Date.parse(validFrom) > Date.now() ? `it is not valid before ${validFrom}` : undefined;
}

/** Like OpenSSL it prefers a trusted issuer, and among those a current one. */
function tracePath(leaf: X509Certificate, pools: readonly (readonly X509Certificate[])[]): X509Certificate[] {
  const path = [leaf];
  for (let last = leaf; !isSignedBy(last, last); ) {
    const issuers = pools
      .map((pool) => pool.filter((candidate) => !path.includes(candidate) && isSignedBy(last, candidate)))
      .find((found) => found.length > 0);
    const issuer = issuers?.find((candidate) => !timeFault(candidate)) ?? issuers?.[0];
    if (!issuer) break;
    path.push(issuer);
    last = issuer;
  }
  return path;
}

function blame(name: string | undefined, depth: number, reason: string): string {
  return `certificate "${oneLine(name)}" at depth ${depth}: ${reason}`;
}

function faultAt(certificate: X509Certificate, depth: number, purpose: Purpose): string | undefined {
  const unsuited = purposeFault(certificate, depth, purpose);
  if (unsuited) return `it does not suit ${purpose}, as ${unsuited}`;
  const allowed = fieldsOf(certificate).basicConstraints?.pathLength;
  if (allowed !== undefined && depth - 1 > allowed) return `its path length allows only ${allowed} CAs below it`;
  return timeFault(certificate);
}

/** Why the chain is refused, naming the certificate at fault; undefined if it is accepted. */
export function chainRefusal({ certificates, objection }: Presented, policy: Policy): string | undefined {
  const [leaf, ...others] = certificates.slice(0, MAX_CANDIDATES);
  if (!leaf) return "no certificate was presented";
  const path = tracePath(leaf, [policy.trusted, others]);
  const topDepth = path.length - 1;
  const top = path[topDepth] ?? leaf;

  if (!policy.trusted.some((anchor) => anchor.raw.equals(top.raw))) {
    if (isSignedBy(top, top)) return blame(top.subject, topDepth, "it is self-signed and not a trusted CA");
    // OpenSSL found an issuer that Node withheld, which it does when that one may not sign.
    if (objection && !ISSUER_NOT_FOUND.test(objection) && !path.some(timeFault)) {
      const fault = path.map((each, depth) => faultAt(each, depth, policy.purpose)).some(Boolean);
      if (!fault) return blame(top.issuer, topDepth + 1, `it does not suit ${policy.purpose}, as ${CANNOT_SIGN}`);
    }
    return blame(top.subject, topDepth, `no trusted CA has signed it (its issuer is "${oneLine(top.issuer)}")`);
  }
  if (objection) {
    for (const [depth, certificate] of path.entries()) {
      const fault = faultAt(certificate, depth, policy.purpose);
      if (fault) return blame(certificate.subject, depth, fault);
    }
    if (!isSignedBy(top, top)) return blame(top.subject, topDepth, `its root "${oneLine(top.issuer)}" is not trusted`);
    if (objection === "INVALID_PURPOSE" || objection === "CERT_REJECTED") {
      return blame(top.subject, topDepth, `its trust settings rule out ${policy.purpose}`);
    }
    return blame(leaf.subject, 0, `OpenSSL refuses its chain (${objection})`);
  }
  if (topDepth - 1 > policy.verifyDepth) {
    const depth = policy.verifyDepth + 1;
    const reason = `the chain has ${topDepth - 1} intermediate CAs and the verify depth allows ${policy.verifyDepth}`;
    return blame(path[depth]?.subject, depth, reason);
  }
  if (policy.names?.every((name) => !isIssuedFor(leaf, name))) {
    const actual = leaf.subjectAltName?.replace(/[^ -~]/g, "?") ?? "its common name";
    return blame(leaf.subject, 0, `it is issued for ${actual}, not for the name ${policy.names.join(" or ")}`);
  }
  return undefined;
}
