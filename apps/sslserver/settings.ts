import { CommandError } from "#command-line";
import { CommonSettings, commonOptions, getopt, type Operands, operandsOf, secondsAsMs, wholeNumber } from "#ucspi";

const SYNOPSIS = "usage: jwebmail-sslserver [OPTION...] HOST PORT PROG [ARG...]";

export const USAGE = `${SYNOPSIS}

Listens for TLS connections and runs PROG for each, on its standard input and output.
HOST 0 is every address; PORT 0 is any free port. * marks a default.

  -q, -Q*, -v     print nothing, errors, or errors and status lines
  -1              print the port on standard output
  -4, -6          use IPv4 only; use IPv6 and the IPv6 form of addresses
  -c N            run at most N programs; further connections wait (40)
  -b N            the listening socket's backlog (20)
  -B TEXT         send TEXT first
  -d, -D*         delay small writes, or not
  -o, -O          accepted, with no effect: IP options are left to the kernel
  -u UID, -g GID  switch to these ids; -U takes them from $UID and $GID
  -a, -A*         switch after or before reading certificates and keys
  -3              read the key's password from descriptor 3
  -i, -I*         require a valid client certificate, or not
  -x CDB          follow rules compiled by tcprules; -X allows all if CDB is missing
  -T SECONDS      limit on the handshake (26)
  -w SECONDS      limit on silence (3600)
  -h*, -H         look up $SSLREMOTEHOST, or not
  -p, -P*         check that this name leads back to the client, or not
  -l NAME         use NAME as $SSLLOCALHOST, with no look-up
  -r*, -R         ask ident for $SSLREMOTEINFO, or not
  -t SECONDS      limit on that (26)
  -s, -S*         set the SSL_* certificate variables, or not
  -e, -E*         set the TCP* variables too, or not

Environment: CERTFILE (required), KEYFILE, CAFILE, CADIR, VERIFYDEPTH, CIPHERS, DHFILE.
Exit status: 0 on SIGTERM, 100 for wrong usage, 111 for any other failure.`;

/** One more would be -1, which to the kernel means "leave as it is". */
const MAX_ID = 2 ** 32 - 2;

export class Settings extends CommonSettings {
  override asksIdent = true;
  printsPort = false;
  limit = 40;
  backlog = 20;
  banner = "";
  uid: number | undefined;
  gid: number | undefined;
  switchesAfterKeys = false;
  requiresCertificate = false;
  rulesFile: string | undefined;
  allowsMissingRules = false;
  handshakeTimeoutMs = 26_000;
}

function idFromEnvironment(name: "UID" | "GID"): number {
  const text = process.env[name];
  if (text === undefined) throw new CommandError(`-U needs $${name}, which envuidgid sets`);
  return wholeNumber(`$${name}`, text, 0, MAX_ID);
}

/** Fills in `settings` as it goes, so that -q already holds for a mistake that follows it. */
export function parseArguments(args: string[], settings: Settings): Operands {
  const set = (change: Partial<Settings>): unknown => Object.assign(settings, change);
  const operands = getopt(args, {
    ...commonOptions(settings),
    1: () => set({ printsPort: true }),
    c: (limit) => set({ limit: wholeNumber("-c", limit, 1) }),
    b: (backlog) => set({ backlog: wholeNumber("-b", backlog) }),
    B: (banner) => set({ banner }),
    // Node has no access to IP options. The help and the manual say so.
    o: () => {},
    O: () => {},
    u: (uid) => set({ uid: wholeNumber("-u", uid, 0, MAX_ID) }),
    g: (gid) => set({ gid: wholeNumber("-g", gid, 0, MAX_ID) }),
    U: () => set({ uid: idFromEnvironment("UID"), gid: idFromEnvironment("GID") }),
    a: () => set({ switchesAfterKeys: true }),
    A: () => set({ switchesAfterKeys: false }),
    i: () => set({ requiresCertificate: true }),
    I: () => set({ requiresCertificate: false }),
    x: (rulesFile) => set({ rulesFile }),
    X: () => set({ allowsMissingRules: true }),
    T: (seconds) => set({ handshakeTimeoutMs: secondsAsMs("-T", seconds) }),
    p: () => set({ paranoid: true }),
    P: () => set({ paranoid: false }),
  });
  return operandsOf(operands, SYNOPSIS);
}
