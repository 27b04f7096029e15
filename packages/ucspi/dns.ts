/** Names and addresses. $DNSCACHEIP, as in djbdns, names the DNS servers to ask in place of the system's. */
import { lookup, Resolver } from "node:dns/promises";
import { isIP, isIPv4 } from "node:net";
import { codeOf } from "#command-line";
import { TransportError } from "./errors.ts";

export type Family = 4 | 6;

const LOOPBACK = ["127.0.0.1", "::1"];
const QUERY = { timeout: 2000, tries: 2 };

function chosenServers(): string[] | undefined {
  return process.env.DNSCACHEIP?.match(/[^\s,]+/g) ?? undefined;
}

let sharedResolver: Resolver | undefined;

function theResolver(): Resolver {
  if (sharedResolver) return sharedResolver;
  const resolver = new Resolver(QUERY);
  const servers = chosenServers();
  try {
    if (servers) resolver.setServers(servers);
  } catch {
    throw new TransportError(`$DNSCACHEIP must list IP addresses, not "${process.env.DNSCACHEIP}"`);
  }
  sharedResolver = resolver;
  return resolver;
}

/** An IPv4 peer of an IPv6 socket in its own form, and a link-local one without its interface. */
export function plainAddress(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/i, "").replace(/%.*/, "");
}

export function isLocalhost(name: string | undefined, address: string): boolean {
  return name === "localhost" && LOOPBACK.includes(plainAddress(address));
}

async function query(host: string, family: Family | undefined): Promise<string[]> {
  if (isIP(host)) return [host];
  if (/^localhost\.?$/i.test(host)) return LOOPBACK;
  if (!chosenServers()) return (await lookup(host, { all: true, family })).map(({ address }) => address);
  const resolver = theResolver();
  const queries = family === 4 ? [resolver.resolve4(host)] : [resolver.resolve4(host), resolver.resolve6(host)];
  const answers = await Promise.allSettled(queries);
  const found = answers.flatMap((answer) => (answer.status === "fulfilled" ? answer.value : []));
  return found.length > 0 ? found : (await Promise.all(queries)).flat();
}

/** At least one address. With `family` 4 all are IPv4; with 6 all are in IPv6 form, the mapped ones last. */
export async function addressesOf(host: string, family?: Family): Promise<[string, ...string[]]> {
  let found: string[];
  try {
    found = await query(host, family === 4 ? 4 : undefined);
  } catch (error) {
    if (error instanceof TransportError) throw error;
    throw new TransportError(`no IP address for ${host} (${codeOf(error)})`, { cause: error });
  }
  const four = found.filter((address) => isIPv4(address));
  const asSix = [...found.filter((address) => !isIPv4(address)), ...four.map((address) => `::ffff:${address}`)];
  const [first, ...rest] = family ? { 4: four, 6: asSix }[family] : found;
  if (!first) throw new TransportError(`no IPv4 address for ${host}`);
  return [first, ...rest];
}

function reverseName(address: string): string {
  if (isIPv4(address)) return `${address.split(".").reverse().join(".")}.in-addr.arpa`;
  const [head = [], tail = []] = new URL(`http://[${address}]`).hostname
    .slice(1, -1)
    .split("::")
    .map((half) => half.match(/\w+/g) ?? []);
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  const digits = groups.flatMap((group) => [...group.padStart(4, "0")]);
  return `${digits.reverse().join(".")}.ip6.arpa`;
}

/** The name in lower case, or undefined if DNS has none or does not answer. */
export async function nameOf(address: string): Promise<string | undefined> {
  const plain = plainAddress(address);
  if (!chosenServers() && LOOPBACK.includes(plain)) return "localhost";
  const names = await theResolver()
    .resolvePtr(reverseName(plain))
    .catch(() => []);
  return names[0]?.toLowerCase();
}

/** The name, if it leads back to the address. */
export async function confirmedNameOf(address: string): Promise<string | undefined> {
  const name = await nameOf(address);
  if (!name || isIP(name)) return undefined;
  const addresses: string[] = await query(name, undefined).catch(() => []);
  return addresses.includes(plainAddress(address)) ? name : undefined;
}
