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
/** Node calls an objection UNSPECIFIED when it has no name for it. */
const ISSUER_UNFIT = ["INVALID_CA", "INVALID_PURPOSE", "UNSPECIFIED"];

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

function firstFault(path: readonly X509Certificate[], purpose: Purpose): string | undefined {
  for (const [depth, certificate] of path.entries()) {
    const fault = faultAt(certificate, depth, purpose);
    if (fault) return blame(certificate.subject, depth, fault);
  }
  return undefined;
}

/** For a path that stops at `top`, short of a trusted CA. */
function explainUntrusted(top: X509Certificate, depth: number, objection: string | undefined): string {
  if (isSignedBy(top, top)) return blame(top.subject, depth, "it is self-signed and not a trusted CA");
  // OpenSSL found an issuer that Node withheld, which it does when that one may not sign.
  if (objection && ISSUER_UNFIT.includes(objection)) return blame(top.issuer, depth + 1, CANNOT_SIGN);
  return blame(top.subject, depth, `no trusted CA has signed it (its issuer is "${oneLine(top.issuer)}")`);
}

/** For a path to the trusted `top` in which no certificate shows a fault of its own. */
function explainObjection(top: X509Certificate, objection: string, purpose: Purpose): string {
  if (!isSignedBy(top, top)) return `its root "${oneLine(top.issuer)}" is not trusted`;
  if (objection === "INVALID_PURPOSE" || objection === "CERT_REJECTED") return `its trust settings rule out ${purpose}`;
  return `OpenSSL refuses the chain that leads to it (${objection})`;
}

/** Why the chain is refused, naming the certificate at fault; undefined if it is accepted. */
export function chainRefusal({ certificates, objection }: Presented, policy: Policy): string | undefined {
  const [leaf, ...others] = certificates.slice(0, MAX_CANDIDATES);
  if (!leaf) return "no certificate was presented";
  const path = tracePath(leaf, [policy.trusted, others]);
  const topDepth = path.length - 1;
  const top = path[topDepth] ?? leaf;

  const fault = objection && firstFault(path, policy.purpose);
  if (fault) return fault;
  if (!policy.trusted.some((anchor) => anchor.raw.equals(top.raw))) return explainUntrusted(top, topDepth, objection);
  if (objection) return blame(top.subject, topDepth, explainObjection(top, objection, policy.purpose));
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
