/** The client's end of TLS, for jwebmail-sslclient and for the web app. */
import type { X509Certificate } from "node:crypto";
import { isIP, type Socket } from "node:net";
import { connect, createSecureContext, type SecureContext, type TLSSocket } from "node:tls";
import { contextOptions, type IdentityFiles, readAuthorities, readIdentity, type TrustFiles } from "./credentials.ts";
import { dial, reach, timedOut } from "./dial.ts";
import { addressesOf } from "./dns.ts";
import { failure, TransportError } from "./errors.ts";
import { DEFAULT_VERIFY_DEPTH, peerRefusal } from "./peer.ts";

export interface ClientFiles extends TrustFiles, IdentityFiles {
  readonly ciphers?: string;
  /** Accept any server, and so read no CA. */
  readonly skipVerification?: boolean;
}

export interface ClientContext {
  readonly secureContext: SecureContext;
  readonly certificate: X509Certificate | undefined;
  /** Undefined when any server is accepted. */
  readonly trusted: readonly X509Certificate[] | undefined;
}

/** Reads and checks the files. The error names the one at fault. */
export function loadClientContext(files: ClientFiles): ClientContext {
  const identity = readIdentity(files);
  const authorities = files.skipVerification ? undefined : readAuthorities(files);
  try {
    return {
      secureContext: createSecureContext(contextOptions(identity, authorities ?? [], files.ciphers)),
      certificate: identity?.certificate,
      trusted: authorities?.map(({ parsed }) => parsed),
    };
  } catch (error) {
    throw failure("unable to set up TLS", error);
  }
}

export interface HandshakeOptions {
  /** The certificate must be issued for one of these. Undefined skips that check. */
  readonly names: readonly string[] | undefined;
  /** Sent as SNI, unless it is an address. */
  readonly announcedName: string | undefined;
  readonly verifyDepth: number;
  readonly timeoutMs: number;
}

/** Starts TLS on a connection and verifies the server. On failure the connection is closed. */
export async function handshake(tcp: Socket, context: ClientContext, options: HandshakeOptions): Promise<TLSSocket> {
  const { names, announcedName, verifyDepth, timeoutMs } = options;
  const { secureContext, trusted } = context;
  const server = `${tcp.remoteAddress} port ${tcp.remotePort}`;
  const socket = connect({
    socket: tcp,
    secureContext,
    servername: announcedName && !isIP(announcedName) ? announcedName.replace(/\.$/, "") : undefined,
    // Both checks follow below, before a byte is sent. Node's own would not say which certificate failed.
    rejectUnauthorized: false,
    checkServerIdentity: () => undefined,
  });
  try {
    await reach(socket, "secureConnect", timeoutMs);
  } catch (error) {
    throw failure(`unable to SSL connect to ${server}`, error);
  }
  const refusal = trusted && peerRefusal(socket, { purpose: "sslserver", trusted, verifyDepth, names });
  if (!refusal) return socket;
  socket.destroy();
  throw new TransportError(`unable to verify the server at ${server}: ${refusal}`);
}

export interface ConnectOptions extends TrustFiles, IdentityFiles {
  readonly host: string;
  readonly port: number;
  /** The name that the server's certificate must bear; `host` by default. */
  readonly serverName?: string;
  /** How many intermediate CAs the server's chain may have; 1 by default. */
  readonly verifyDepth?: number;
  /** For the look-up, connecting and the handshake together. */
  readonly timeoutMs: number;
}

function addressesInTime(host: string, timeoutMs: number): Promise<string[]> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(failure(`no IP address for ${host}`, timedOut())), timeoutMs);
    addressesOf(host)
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}

/**
 * A connection to a verified server. The files are read each time, so a renewed certificate needs no restart.
 * A server that refuses our certificate may do so after this resolves: the socket then fails or ends with no data.
 */
export async function connectTls(options: ConnectOptions): Promise<TLSSocket> {
  const { host, port, serverName = host, verifyDepth = DEFAULT_VERIFY_DEPTH, timeoutMs } = options;
  const deadline = Date.now() + timeoutMs;
  const timeLeft = (): number => Math.max(1, deadline - Date.now());
  const context = loadClientContext(options);
  const addresses = await addressesInTime(host, timeLeft());
  const tcp = await dial(addresses, { port, firstTryMs: timeLeft() / addresses.length, secondTryMs: 0 });
  tcp.setNoDelay(true);
  // A server that has stopped sending answers no more requests.
  tcp.allowHalfOpen = false;
  const names = [serverName];
  return handshake(tcp, context, { names, announcedName: serverName, verifyDepth, timeoutMs: timeLeft() });
}
