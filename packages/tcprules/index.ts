/** The access rules that tcprules(1) compiles. */
import { closeSync, openSync } from "node:fs";
import { isIPv4 } from "node:net";
import { NUL, splitLines } from "#getln";
import { Cdb } from "./cdb.ts";

export interface Peer {
  readonly remoteIp: string;
  readonly remoteHost?: string;
  readonly remoteInfo?: string;
}

export interface Rule {
  readonly denies: boolean;
  readonly variables: Readonly<Record<string, string>>;
}

export const NO_RULE: Rule = { denies: false, variables: {} };

function positionsOf(pattern: RegExp, text: string): number[] {
  return [...text.matchAll(pattern)].map(({ index }) => index);
}

/** From the most specific to the least. */
function keysOf({ remoteIp, remoteHost, remoteInfo }: Peer): string[] {
  // Rules written for an IPv6 tcpserver know an IPv4 peer in its mapped form.
  const addresses = isIPv4(remoteIp) ? [remoteIp, `::ffff:${remoteIp}`] : [remoteIp];
  const exact = remoteHost ? [...addresses, `=${remoteHost}`] : addresses;
  const prefixes = positionsOf(/[.:]/g, remoteIp)
    .reverse()
    .flatMap((at) => addresses.map((address) => address.slice(0, address.length - remoteIp.length + at + 1)));
  return [
    ...(remoteInfo === undefined ? [] : exact.map((key) => `${remoteInfo}@${key}`)),
    ...exact,
    ...prefixes,
    ...(remoteHost ? [...positionsOf(/\./g, remoteHost).map((at) => `=${remoteHost.slice(at)}`), "="] : []),
    "",
  ];
}

function parseRule(value: Buffer): Rule {
  const items = splitLines(value, { separator: NUL, maxBytes: value.length }).flatMap((item) =>
    item.kind === "complete" ? [item.bytes.toString()] : [],
  );
  const assignments = items.map((item) => /^\+([^=]+)=(.*)$/s.exec(item)).filter((match) => match !== null);
  return {
    denies: items.some((item) => item.startsWith("D")),
    variables: Object.fromEntries(assignments.map(([, name, text]) => [name, text])),
  };
}

/** The first rule that matches. The file is opened anew, so rules that were just recompiled count at once. */
export function findRule(path: string, peer: Peer): Rule {
  const descriptor = openSync(path, "r");
  try {
    const rules = new Cdb(descriptor);
    for (const key of keysOf(peer)) {
      const value = rules.get(Buffer.from(key));
      if (value) return parseRule(value);
    }
    return NO_RULE;
  } finally {
    closeSync(descriptor);
  }
}
