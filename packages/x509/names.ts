import type { X509Certificate } from "node:crypto";
import { isIP } from "node:net";

export interface Attribute {
  readonly type: string;
  readonly value: string;
  /** It shares one part of the name with the attribute before it. */
  readonly joined: boolean;
}

/** Node prints a name one part per line, escaped as in RFC 2253; an empty name is undefined. */
export function attributesOf(name: string | undefined): Attribute[] {
  const parts = name ? name.split("\n") : [];
  return parts.flatMap((part) =>
    part.split(" + ").map((attribute, position) => {
      const equals = attribute.indexOf("=");
      const value = attribute
        .slice(equals + 1)
        .replace(/\\(?:([0-9A-F]{2})|(.))/g, (_, hex, plain) => plain ?? String.fromCharCode(Number.parseInt(hex, 16)));
      return { type: attribute.slice(0, equals), value, joined: position > 0 };
    }),
  );
}

function escapeBytes(character: string): string {
  return Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "\\x$&");
}

/** OpenSSL's form `/C=DE/CN=name`. It is printable ASCII whatever the name holds, so it is safe in a log. */
export function oneLine(name: string | undefined): string {
  return attributesOf(name)
    .map(({ type, value, joined }) => `${joined ? "+" : "/"}${type}=${value.replace(/[/+]/g, "\\$&")}`)
    .join("")
    .replace(/[^ -~]/gu, escapeBytes);
}

/** The common name counts only in a certificate with no subjectAltName. A wildcard is one whole, leftmost label. */
export function isIssuedFor(certificate: X509Certificate, host: string): boolean {
  const subject = certificate.subjectAltName === undefined ? "always" : "never";
  if (!isIP(host)) {
    const name = host.replace(/\.$/, "");
    // OpenSSL would take a leading dot to mean any name below it.
    return (
      /^[^.\0][^\0]*$/.test(name) && certificate.checkHost(name, { subject, partialWildcards: false }) !== undefined
    );
  }
  const address = host.replace(/%.*/, "");
  if (subject === "never") return certificate.checkIP(address) !== undefined;
  return attributesOf(certificate.subject).some(({ type, value }) => type === "CN" && value === address);
}
