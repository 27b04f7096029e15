/** Who is at each end of a connection, and the variables that tell a program so. */
import { isIPv4, type Socket } from "node:net";
import { confirmedNameOf, nameOf, plainAddress } from "./dns.ts";
import { TransportError } from "./errors.ts";
import { askIdent } from "./ident.ts";
import type { CommonSettings } from "./settings.ts";

export interface Endpoints {
  readonly localIp: string;
  readonly localPort: number;
  readonly localHost: string | undefined;
  readonly remoteIp: string;
  readonly remotePort: number;
  readonly remoteHost: string | undefined;
  readonly remoteInfo: string | undefined;
}

export async function lookUpEndpoints(socket: Socket, settings: CommonSettings): Promise<Endpoints> {
  const { localAddress, localPort, remoteAddress, remotePort } = socket;
  if (!localAddress || !localPort || !remoteAddress || !remotePort) throw new TransportError("the peer has left");
  const [localHost, remoteHost, remoteInfo] = await Promise.all([
    settings.localName ?? nameOf(localAddress),
    settings.looksUpRemoteHost ? (settings.paranoid ? confirmedNameOf : nameOf)(remoteAddress) : undefined,
    settings.asksIdent ? askIdent(socket, settings.identTimeoutMs) : undefined,
  ]);
  const [localIp, remoteIp] = [plainAddress(localAddress), plainAddress(remoteAddress)];
  return { localIp, localPort, localHost, remoteIp, remotePort, remoteHost, remoteInfo };
}

/** An undefined value removes what the environment held. */
export function endpointVariables(endpoints: Endpoints, settings: CommonSettings): NodeJS.ProcessEnv {
  const shown = (ip: string): string => (settings.family === 6 && isIPv4(ip) ? `::ffff:${ip}` : ip);
  const values = Object.entries({
    LOCALIP: shown(endpoints.localIp),
    LOCALPORT: String(endpoints.localPort),
    LOCALHOST: endpoints.localHost,
    REMOTEIP: shown(endpoints.remoteIp),
    REMOTEPORT: String(endpoints.remotePort),
    REMOTEHOST: endpoints.remoteHost,
    REMOTEINFO: endpoints.remoteInfo,
  });
  const prefixes = settings.setsTcpVariables ? ["SSL", "TCP"] : ["SSL"];
  const variables = prefixes.flatMap((prefix) => values.map(([name, value]) => [prefix + name, value]));
  return { PROTO: "SSL", ...Object.fromEntries(variables) };
}
