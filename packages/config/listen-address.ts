export type ListenAddress =
  | { kind: "tcp"; host: string; port: number }
  | { kind: "unix"; path: string }
  /** A socket that systemd passes in; `name` is its FileDescriptorName, "" for the first. */
  | { kind: "systemd"; name: string };

export const LISTEN_FORMS = '"HOST:PORT", "[IPV6]:PORT", "unix:/PATH" or "systemd"';

const MAX_PORT = 65535;
/** The size of sockaddr_un's path on the BSDs, which is the smallest. Longer ones would be cut silently. */
const MAX_SOCKET_PATH_BYTES = 103;

export function parseListenAddress(text: string): ListenAddress | undefined {
  const path = /^unix:(\/.+)$/.exec(text)?.[1];
  if (path) return Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES ? { kind: "unix", path } : undefined;
  if (/^systemd(:.+)?$/.test(text)) return { kind: "systemd", name: text.slice("systemd:".length) };
  const [, bracketed, plain, port] = /^(?:\[([\da-f:.]+)\]|([\w.-]+)):(\d+)$/i.exec(text) ?? [];
  const host = bracketed ?? plain;
  return host && Number(port) <= MAX_PORT ? { kind: "tcp", host, port: Number(port) } : undefined;
}
