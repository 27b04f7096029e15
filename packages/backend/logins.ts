import { domainToASCII } from "node:url";
import type { BackendConfig, Config } from "#config";

/** The one spelling of a login, which names its sessions and throttles and is what the gate gets. */
export function normalizeLogin(rules: Pick<Config["login"], "default_domain">, typed: string): string {
  // Phone keyboards add spaces, and text copied from a web page brings invisible marks along.
  const bare = typed
    .replace(/\p{Cf}/gu, "")
    .trim()
    .split("@")
    .map((part) => part.trim())
    .join("@")
    .normalize("NFC");
  const whole = bare === "" || bare.includes("@") || !rules.default_domain ? bare : `${bare}@${rules.default_domain}`;
  return whole.toLowerCase();
}

function canonicalDomain(domain: string): string {
  return domainToASCII(domain) || domain.toLowerCase();
}

/** The back end that names the login's domain, else the first that names none. */
export function backendFor(backends: readonly BackendConfig[], login: string): BackendConfig | undefined {
  const domain = login.includes("@") ? canonicalDomain(login.slice(login.lastIndexOf("@") + 1)) : undefined;
  return (
    backends.find(({ domains }) => domains.some((name) => canonicalDomain(name) === domain)) ??
    backends.find(({ domains }) => domains.length === 0)
  );
}
