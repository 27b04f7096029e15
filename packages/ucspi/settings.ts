/** The options and operands that jwebmail-sslserver and jwebmail-sslclient have in common. */
import { closeSync, existsSync, readFileSync, readSync } from "node:fs";
import type { Command } from "#child-program";
import { CommandError } from "#command-line";
import { LineSplitter, NUL } from "#getln";
import { MAX_VERIFY_DEPTH } from "#x509";
import type { Family } from "./dns.ts";
import { failure, TransportError } from "./errors.ts";
import { type OptionHandlers, secondsAsMs, wholeNumber } from "./getopt.ts";

export type Verbosity = "quiet" | "errors" | "status";

export class CommonSettings {
  verbosity: Verbosity = "errors";
  family: Family | undefined;
  noDelay = true;
  readsPassword = false;
  looksUpRemoteHost = true;
  paranoid = false;
  localName: string | undefined;
  asksIdent = false;
  identTimeoutMs = 26_000;
  /** 0 is no limit. */
  idleTimeoutMs = 3_600_000;
  setsTcpVariables = false;
  setsCertificateVariables = false;
}

export function commonOptions(settings: CommonSettings): OptionHandlers {
  const set = (change: Partial<CommonSettings>): unknown => Object.assign(settings, change);
  return {
    q: () => set({ verbosity: "quiet" }),
    Q: () => set({ verbosity: "errors" }),
    v: () => set({ verbosity: "status" }),
    3: () => set({ readsPassword: true }),
    4: () => set({ family: 4 }),
    6: () => set({ family: 6 }),
    d: () => set({ noDelay: false }),
    D: () => set({ noDelay: true }),
    e: () => set({ setsTcpVariables: true }),
    E: () => set({ setsTcpVariables: false }),
    h: () => set({ looksUpRemoteHost: true }),
    H: () => set({ looksUpRemoteHost: false }),
    l: (localName) => set({ localName }),
    r: () => set({ asksIdent: true }),
    R: () => set({ asksIdent: false }),
    s: () => set({ setsCertificateVariables: true }),
    S: () => set({ setsCertificateVariables: false }),
    t: (seconds) => set({ identTimeoutMs: secondsAsMs("-t", seconds) }),
    w: (seconds) => set({ idleTimeoutMs: secondsAsMs("-w", seconds) }),
  };
}

export function verifyDepthOf(name: string, text: string): number {
  return Math.min(wholeNumber(name, text), MAX_VERIFY_DEPTH);
}

export interface Operands {
  readonly host: string;
  readonly port: number;
  readonly command: Command;
}

const SERVICES = "/etc/services";

/** A number, or a name from the system's list of services. */
export function portOf(text: string): number {
  if (/^\d+$/.test(text)) return wholeNumber("the port", text, 0, 65535);
  const services = existsSync(SERVICES) ? readFileSync(SERVICES, "latin1") : "";
  for (const [, name, port, aliases = ""] of services.matchAll(/^([^\s#]+)[ \t]+(\d+)\/tcp\b([^#\n]*)/gm)) {
    if (name === text || aliases.match(/\S+/g)?.includes(text)) return Number(port);
  }
  throw new TransportError(`unable to figure out port number for ${text}`);
}

export function operandsOf([host, port, program, ...args]: string[], synopsis: string): Operands {
  if (host === undefined || port === undefined || program === undefined) throw new CommandError(synopsis);
  return { host: host.replace(/^\[(.*)\]$/, "$1"), port: portOf(port), command: [program, ...args] };
}

const PASSWORD_DESCRIPTOR = 3;
/** OpenSSL's own limit. */
const MAX_PASSWORD_BYTES = 1024;

/** What descriptor 3 holds, up to a NUL or its end. */
export function readKeyPassword(): Buffer {
  const splitter = new LineSplitter({ separator: NUL, maxBytes: MAX_PASSWORD_BYTES });
  for (;;) {
    const chunk = Buffer.alloc(MAX_PASSWORD_BYTES);
    let length: number;
    try {
      length = readSync(PASSWORD_DESCRIPTOR, chunk);
    } catch (error) {
      throw failure("unable to read the key password from descriptor 3", error);
    }
    const record = length > 0 ? splitter.push(chunk.subarray(0, length))[0] : splitter.end();
    if (record?.kind === "too_long") throw new TransportError(`the key password is over ${MAX_PASSWORD_BYTES} bytes`);
    if (!record && length > 0) continue;
    closeSync(PASSWORD_DESCRIPTOR);
    return record?.bytes ?? Buffer.alloc(0);
  }
}
