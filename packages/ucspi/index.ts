/** TLS connections in the manner of ucspi-ssl: what jwebmail-sslserver, jwebmail-sslclient and the web app share. */
export { certificateVariables } from "./certificate-variables.ts";
export { type ConnectOptions, connectTls, handshake, loadClientContext } from "./client.ts";
export { contextOptions, type Identity, readIdentity } from "./credentials.ts";
export { dial, KEEP_ALIVE_MS, timedOut } from "./dial.ts";
export { addressesOf, isLocalhost, plainAddress } from "./dns.ts";
export { type Endpoints, endpointVariables, lookUpEndpoints } from "./endpoints.ts";
export { failure, reasonOf, TransportError } from "./errors.ts";
export { getopt, secondsAsMs, wholeNumber } from "./getopt.ts";
export { Log } from "./log.ts";
export { DEFAULT_VERIFY_DEPTH, peerRefusal } from "./peer.ts";
export { type PemCertificate, readCaDirectory, readCertificates, readPemBlocks } from "./pem-files.ts";
export { pump } from "./pump.ts";
export { linger, relay } from "./relay.ts";
export {
  CommonSettings,
  commonOptions,
  type Operands,
  operandsOf,
  portOf,
  readKeyPassword,
  verifyDepthOf,
} from "./settings.ts";
