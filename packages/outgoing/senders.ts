import { hostname } from "node:os";
import { addressKey, readableAddress, wireAddress } from "#addresses";
import type { Config } from "#config";

export interface SenderPolicy {
  ownAddress: string;
  /** For showing to the user; `*` is any text. */
  patterns: string[];
  allows(address: string): boolean;
}

function literally(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

/** Which From addresses a login may use. */
export function senderPolicy(
  { domain, allow_from, aliases }: Pick<Config["sending"], "domain" | "allow_from" | "aliases">,
  login: string,
): SenderPolicy {
  const typed = login.includes("@") ? login : `${login}@${domain || hostname()}`;
  const ownAddress = wireAddress(typed) ?? typed;
  const at = ownAddress.lastIndexOf("@");
  const fill = (text: string): string =>
    text.replace(/%[nd]/g, (mark) => (mark === "%n" ? ownAddress.slice(0, at) : ownAddress.slice(at + 1)));
  const granted = Object.entries(aliases).filter(([name]) => name.toLowerCase() === login.toLowerCase());
  const patterns = [...allow_from, ...granted.flatMap(([, list]) => list)];
  // Split before filling in, so that a `*` in a login stays a plain character.
  const matchers = patterns.map((pattern) => {
    const pieces = pattern.split("*").map((piece) => literally(fill(piece)));
    return new RegExp(`^${pieces.join("[^@]*")}$`, "i");
  });
  return {
    ownAddress,
    patterns: [ownAddress, ...patterns.map(fill)].map(readableAddress),
    allows(address) {
      const wire = wireAddress(address);
      if (!wire) return false;
      if (addressKey(wire) === addressKey(ownAddress)) return true;
      return matchers.some((matcher) => matcher.test(wire) || matcher.test(readableAddress(wire)));
    },
  };
}
