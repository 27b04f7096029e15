/** The server's end of TLS: its files, the handshake and the check of a client's certificate. */
import { statSync } from "node:fs";
import type { Socket } from "node:net";
import { createServer, type SecureContextOptions, type Server, type TLSSocket } from "node:tls";
import {
  contextOptions,
  DEFAULT_VERIFY_DEPTH,
  type Endpoints,
  failure,
  type Identity,
  isLocalhost,
  type Log,
  type PemCertificate,
  peerRefusal,
  readCaDirectory,
  readCertificates,
  readIdentity,
  readPemBlocks,
  reasonOf,
  TransportError,
  timedOut,
  verifyDepthOf,
} from "#ucspi";
import type { Settings } from "./settings.ts";

const { CADIR, CAFILE, CCAFILE, CERTFILE, CIPHERS, DHFILE, KEYFILE, VERIFYDEPTH } = process.env;

interface Handshake {
  readonly resolve: (socket: TLSSocket) => void;
  readonly reject: (error: unknown) => void;
}

/** Node does not say which connection a TLS socket wraps, but both have the same two ends. */
function endsOf({ localAddress, remoteAddress, remotePort }: Socket): string {
  return `${localAddress} ${remoteAddress} ${remotePort}`;
}

function changeTimeOf(directory: string): number | undefined {
  try {
    return statSync(directory).ctimeMs;
  } catch {
    return undefined; // reading it will say why
  }
}

export class Acceptor {
  readonly identity: Identity;
  readonly #settings: Settings;
  readonly #log: Log;
  readonly #server: Server;
  readonly #handshakes = new Map<string, Handshake>();
  readonly #verifyDepth = VERIFYDEPTH ? verifyDepthOf("$VERIFYDEPTH", VERIFYDEPTH) : DEFAULT_VERIFY_DEPTH;
  readonly #dhParameters = DHFILE ? readPemBlocks(DHFILE, "DH file", "DH PARAMETERS")[0] : "auto";
  readonly #fileAuthorities = CAFILE ? readCertificates(CAFILE, "CA file") : [];
  #directoryChangedAt = CADIR ? changeTimeOf(CADIR) : undefined;
  #authorities: PemCertificate[] = [...this.#fileAuthorities, ...(CADIR ? readCaDirectory(CADIR) : [])];

  /** Reads the files that the environment names. */
  constructor(settings: Settings, passphrase: Buffer | undefined, log: Log) {
    const identity = readIdentity({ certFile: CERTFILE, keyFile: KEYFILE, passphrase });
    if (!identity) throw new TransportError("there is no certificate; name its file in $CERTFILE");
    if (settings.requiresCertificate && !CAFILE && !CADIR) {
      throw new TransportError("-i needs $CAFILE or $CADIR, to know whose certificates to accept");
    }
    this.identity = identity;
    this.#settings = settings;
    this.#log = log;
    this.#server = this.#createServer();
    if (settings.requiresCertificate && CCAFILE && CCAFILE !== CAFILE) {
      log.error("warning: $CCAFILE is not used; clients are sent the names of the CAs in $CAFILE and $CADIR");
    }
    const files = { cafile: CAFILE, ccafile: CCAFILE, cadir: CADIR, cert: CERTFILE, key: KEYFILE, param: DHFILE };
    for (const [label, path = ""] of Object.entries(files)) log.status(`${label} ${process.pid} ${path}`);
  }

  /** The connection once its handshake is done. It may be half closed, and its errors wait in `errored`. */
  async handshake(tcp: Socket): Promise<TLSSocket> {
    if (tcp.destroyed) throw new TransportError("the peer has left");
    this.#followCaDirectory();
    const ends = endsOf(tcp);
    let timer: NodeJS.Timeout | undefined;
    try {
      return await new Promise((resolve, reject) => {
        timer = setTimeout(() => reject(timedOut()), this.#settings.handshakeTimeoutMs);
        this.#handshakes.set(ends, { resolve, reject });
        tcp.once("close", () => reject(new Error("the peer has left")));
        this.#server.emit("connection", tcp);
      });
    } catch (error) {
      throw failure("unable to accept SSL", error);
    } finally {
      clearTimeout(timer);
      this.#handshakes.delete(ends);
    }
  }

  /** Why the client is refused; undefined if it is accepted. */
  refusalOf(socket: TLSSocket, { remoteHost, remoteIp }: Endpoints): string | undefined {
    if (!this.#settings.requiresCertificate) return undefined;
    return peerRefusal(socket, {
      purpose: "sslclient",
      trusted: this.#authorities.map(({ parsed }) => parsed),
      verifyDepth: this.#verifyDepth,
      names: remoteHost && !isLocalhost(remoteHost, remoteIp) ? [remoteHost] : undefined,
    });
  }

  #contextOptions(): SecureContextOptions {
    const shared = contextOptions(this.identity, this.#authorities, CIPHERS);
    return { ...shared, dhparam: this.#dhParameters, honorCipherOrder: true };
  }

  #createServer(): Server {
    let server: Server;
    try {
      server = createServer({
        ...this.#contextOptions(),
        requestCert: this.#settings.requiresCertificate,
        // Node would drop a bad certificate before `refusalOf` could say what is wrong with it.
        rejectUnauthorized: false,
        // Node's limit is on silence, so it must not come before ours, which is on the whole handshake.
        handshakeTimeout: this.#settings.handshakeTimeoutMs + 1000,
      });
    } catch (error) {
      throw failure("unable to set up TLS", error);
    }
    server.on("secureConnection", (socket) => {
      socket.allowHalfOpen = true;
      const handshake = this.#handshakes.get(endsOf(socket.on("error", () => {})));
      // This event comes from inside OpenSSL, which has yet to finish the session.
      setImmediate(() => handshake?.resolve(socket));
    });
    server.on("tlsClientError", (error, socket) => this.#handshakes.get(endsOf(socket))?.reject(error));
    return server;
  }

  /** OpenSSL looks into $CADIR while it verifies, so a CA can be added with no restart. Node has to be told. */
  #followCaDirectory(): void {
    const changedAt = CADIR ? changeTimeOf(CADIR) : undefined;
    if (!CADIR || changedAt === this.#directoryChangedAt) return;
    this.#directoryChangedAt = changedAt;
    try {
      this.#authorities = [...this.#fileAuthorities, ...readCaDirectory(CADIR)];
      this.#server.setSecureContext(this.#contextOptions());
    } catch (error) {
      this.#log.error(`warning: keeping the CAs read before, ${reasonOf(error)}`);
    }
  }
}
