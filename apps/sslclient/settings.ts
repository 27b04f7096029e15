import { isIP } from "node:net";
import { CommandError } from "#command-line";
import {
  CommonSettings,
  commonOptions,
  DEFAULT_VERIFY_DEPTH,
  getopt,
  type Operands,
  operandsOf,
  portOf,
  secondsAsMs,
  verifyDepthOf,
} from "#ucspi";

const SYNOPSIS = "usage: jwebmail-sslclient [OPTION...] HOST PORT PROG [ARG...]";

export const USAGE = `${SYNOPSIS}

Connects to a TLS server and runs PROG, which reads from descriptor 6 and writes to
descriptor 7. With - as PROG, standard input and output are relayed. * marks a default.

  -q, -Q*, -v     print nothing, errors, or errors and status lines
  -4, -6          use IPv4 only; use IPv6 and the IPv6 form of addresses
  -T X+Y          wait X seconds per address, then Y in a second round (2+58)
  -i IP, -p PORT  connect from this address or port
  -I INTERFACE    the interface of a link-local IPv6 address
  -d, -D*         delay small writes, or not
  -w SECONDS      limit on silence (3600)
  -a FILE, -A DIR trusted CAs (the system's)
  -c FILE, -k FILE  client certificate and its key
  -3              read the key's password from descriptor 3
  -V DEPTH        intermediate CAs allowed (1)
  -C LIST, -z LIST  ciphers
  -x*, -X         verify the server's certificate, or not
  -n*, -N         check that it is issued for HOST, or not
  -m, -M*         send HOST as the server name (SNI), or not
  -h*, -H         look up $SSLREMOTEHOST, or not
  -l NAME         use NAME as $SSLLOCALHOST, with no look-up
  -r, -R*         ask ident for $SSLREMOTEINFO, or not
  -t SECONDS      limit on that (26)
  -s, -S*         set the SSL_* certificate variables, or not
  -e, -E*         set the TCP* variables too, or not

Exit status: that of PROG; 100 for wrong usage; 111 if the connection fails.`;

export class Settings extends CommonSettings {
  firstTryMs = 2000;
  secondTryMs = 58_000;
  localAddress: string | undefined;
  localPort: number | undefined;
  networkInterface: string | undefined;
  caFile: string | undefined;
  caDirectory: string | undefined;
  certFile: string | undefined;
  keyFile: string | undefined;
  ciphers: string | undefined;
  verifyDepth = DEFAULT_VERIFY_DEPTH;
  skipVerification = false;
  checksName = true;
  announcesName = false;
}

function timeoutsOf(text: string): Partial<Settings> {
  const [, first = text, second = "0"] = /^(\d+)\+(\d+)$/.exec(text) ?? [];
  return { firstTryMs: secondsAsMs("-T", first), secondTryMs: secondsAsMs("-T", second) };
}

function localAddressOf(text: string): string | undefined {
  if (text === "0") return undefined;
  if (!isIP(text)) throw new CommandError(`-i must be an IP address, not "${text}"`);
  return text;
}

/** Fills in `settings` as it goes, so that -q already holds for a mistake that follows it. */
export function parseArguments(args: string[], settings: Settings): Operands {
  const set = (change: Partial<Settings>): unknown => Object.assign(settings, change);
  const operands = getopt(args, {
    ...commonOptions(settings),
    T: (timeouts) => set(timeoutsOf(timeouts)),
    i: (address) => set({ localAddress: localAddressOf(address) }),
    p: (port) => set({ localPort: portOf(port) }),
    I: (networkInterface) => set({ networkInterface }),
    a: (caFile) => set({ caFile }),
    A: (caDirectory) => set({ caDirectory }),
    c: (certFile) => set({ certFile }),
    k: (keyFile) => set({ keyFile }),
    C: (ciphers) => set({ ciphers }),
    z: (ciphers) => set({ ciphers }),
    V: (depth) => set({ verifyDepth: verifyDepthOf("-V", depth) }),
    x: () => set({ skipVerification: false }),
    X: () => set({ skipVerification: true }),
    n: () => set({ checksName: true }),
    N: () => set({ checksName: false }),
    m: () => set({ announcesName: true }),
    M: () => set({ announcesName: false }),
  });
  return operandsOf(operands, SYNOPSIS);
}
