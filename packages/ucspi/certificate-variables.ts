/** The variables of `-s`, named after those of Apache's mod_ssl. */
import type { X509Certificate } from "node:crypto";
import type { TLSSocket } from "node:tls";
import { attributesOf, fieldsOf, membersOf, oneLine } from "#x509";
import { peerChain } from "./peer.ts";

type Variable = [name: string, value: string | undefined];

/** From OpenSSL's name of an attribute to the end of its variable. */
const NAME_PARTS = new Map([
  ...["C", "ST", "L", "O", "OU", "CN", "UID"].map((type) => [type, type] as const),
  ...Object.entries({ title: "T", initials: "I", GN: "G", SN: "S", description: "D", emailAddress: "Email" }),
]);
/** Its place in OpenSSL's encoding of a session. */
const SESSION_ID_FIELD = 3;
const EXPORT_GRADE_BITS = 56;

function nameVariables(prefix: string, name: string): Variable[] {
  const parts = attributesOf(name)
    .filter(({ type }) => NAME_PARTS.has(type))
    .map(({ type, value }): Variable => [`${prefix}_${NAME_PARTS.get(type)}`, value.replaceAll("\0", "?")]);
  return [[prefix, oneLine(name)], ...parts];
}

function describe(prefix: string, certificate: X509Certificate | undefined): Variable[] {
  if (!certificate) return [];
  const { version, signatureAlgorithm, keyAlgorithm } = fieldsOf(certificate);
  const serial = certificate.serialNumber.replace(/[0-9A-F]+/i, (hex) => String(BigInt(`0x${hex}`)));
  return [
    [`${prefix}_M_VERSION`, String(version)],
    [`${prefix}_M_SERIAL`, serial],
    ...nameVariables(`${prefix}_S_DN`, certificate.subject),
    ...nameVariables(`${prefix}_I_DN`, certificate.issuer),
    [`${prefix}_V_START`, certificate.validFrom],
    [`${prefix}_V_END`, certificate.validTo],
    [`${prefix}_A_SIG`, signatureAlgorithm],
    [`${prefix}_A_KEY`, keyAlgorithm],
    [`${prefix}_CERT`, certificate.toString()],
  ];
}

/** Node does not tell; the standard name of a cipher suite does. */
function keyBitsOf(standardName: string): number {
  if (standardName.includes("_NULL_")) return 0;
  if (standardName.includes("CHACHA20")) return 256;
  return Number(/_(128|256)_/.exec(standardName)?.[1] ?? 0);
}

export function certificateVariables(
  socket: TLSSocket,
  side: "server" | "client",
  own: X509Certificate | undefined,
): NodeJS.ProcessEnv {
  const [ownPrefix, peerPrefix] = side === "server" ? ["SSL_SERVER", "SSL_CLIENT"] : ["SSL_CLIENT", "SSL_SERVER"];
  const chain = peerChain(socket);
  const cipher = socket.getCipher();
  const bits = keyBitsOf(cipher.standardName);
  // An inherited SSL_CLIENT_S_DN would pass for a certificate that this peer never showed.
  const inherited = Object.keys(process.env).filter((name) => /^SSL_(CLIENT|SERVER)_/.test(name));
  return {
    ...Object.fromEntries(inherited.map((name) => [name, undefined])),
    SSL_PROTOCOL: socket.getProtocol() ?? undefined,
    SSL_SESSION_ID: membersOf(socket.getSession())[SESSION_ID_FIELD]?.content.toString("hex") ?? "",
    SSL_CIPHER: cipher.name,
    SSL_CIPHER_EXPORT: String(bits < EXPORT_GRADE_BITS),
    SSL_CIPHER_USEKEYSIZE: String(bits),
    SSL_CIPHER_ALGKEYSIZE: String(bits),
    SSL_VERSION_INTERFACE: "ucspi-ssl",
    SSL_VERSION_LIBRARY: `OpenSSL ${process.versions.openssl}`,
    ...Object.fromEntries([
      ...describe(ownPrefix, own),
      ...describe(peerPrefix, chain[0]),
      // As in OpenSSL, a server's chain starts with its own certificate and a client's after it.
      ...chain.slice(side === "server" ? 1 : 0).map((link, at) => [`${peerPrefix}_CERT_CHAIN_${at}`, link.toString()]),
    ]),
  };
}
