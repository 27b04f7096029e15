import { X509Certificate } from "node:crypto";
import type { DetailedPeerCertificate, TLSSocket } from "node:tls";
import { chainRefusal, type Policy } from "#x509";

export const DEFAULT_VERIFY_DEPTH = 1;

/** The peer's certificate and its issuers, as far as they are known. */
export function peerChain(socket: TLSSocket): X509Certificate[] {
  const links = new Set<DetailedPeerCertificate>();
  // A root names itself as its issuer.
  for (let link = socket.getPeerCertificate(true); link?.raw && !links.has(link); link = link.issuerCertificate) {
    links.add(link);
  }
  return [...links].map(({ raw }) => new X509Certificate(raw));
}

/** Why the peer of a finished handshake is refused; undefined if it is accepted. */
export function peerRefusal(socket: TLSSocket, policy: Policy): string | undefined {
  const objection = socket.authorized ? undefined : String(socket.authorizationError);
  return chainRefusal({ certificates: peerChain(socket), objection }, policy);
}
