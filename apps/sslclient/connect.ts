import { isIPv4 } from "node:net";
import { networkInterfaces } from "node:os";
import type { TLSSocket } from "node:tls";
import {
  addressesOf,
  certificateVariables,
  dial,
  endpointVariables,
  handshake,
  type Log,
  loadClientContext,
  lookUpEndpoints,
  type Operands,
  readKeyPassword,
  TransportError,
} from "#ucspi";
import type { Settings } from "./settings.ts";

export interface Connection {
  readonly socket: TLSSocket;
  readonly environment: NodeJS.ProcessEnv;
}

const LINK_LOCAL = /^fe[89ab].:[^%]*$/i;

function inInterface(address: string, { networkInterface }: Settings): string {
  if (!networkInterface || !LINK_LOCAL.test(address)) return address;
  if (networkInterface in networkInterfaces()) return `${address}%${networkInterface}`;
  throw new TransportError(`there is no network interface ${networkInterface}, or it is down`);
}

/** A socket bound to a local address reaches only addresses of the same family. */
function familyOf({ family, localAddress }: Settings): Settings["family"] {
  if (!localAddress) return family;
  return isIPv4(localAddress) ? 4 : 6;
}

export async function connect({ host, port }: Operands, settings: Settings, log: Log): Promise<Connection> {
  const context = loadClientContext({
    ...settings,
    passphrase: settings.readsPassword ? readKeyPassword() : undefined,
  });
  const isThisHost = host === "0" || host === "";
  const target = isThisHost ? (familyOf(settings) === 6 ? "::1" : "127.0.0.1") : host;
  const addresses = (await addressesOf(target, familyOf(settings))).map((address) => inInterface(address, settings));
  const tcp = await dial(addresses, {
    ...settings,
    port,
    localAddress: settings.localAddress && inInterface(settings.localAddress, settings),
    onFailure: ({ message }) => log.error(message),
  });
  tcp.setNoDelay(settings.noDelay);
  log.status(`connected to ${tcp.remoteAddress} port ${port}`);

  const names = isThisHost ? [target, "localhost"] : [target];
  const [endpoints, socket] = await Promise.all([
    lookUpEndpoints(tcp, settings),
    handshake(tcp, context, {
      names: settings.checksName ? names : undefined,
      announcedName: settings.announcesName ? target : undefined,
      verifyDepth: settings.verifyDepth,
      timeoutMs: settings.firstTryMs + settings.secondTryMs,
      // A failure during the look-ups stays on the socket, where the relay finds it.
    }).then((secured) => secured.on("error", () => {})),
  ]);
  if (socket.errored) throw socket.errored;
  log.status("ssl connect");
  const environment = {
    ...process.env,
    ...endpointVariables(endpoints, settings),
    ...(settings.setsCertificateVariables ? certificateVariables(socket, "client", context.certificate) : {}),
  };
  return { socket: socket.setTimeout(settings.idleTimeoutMs), environment };
}
