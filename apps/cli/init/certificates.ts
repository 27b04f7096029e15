/** A private CA for the way from web nodes to mail hosts. Each certificate is good for one purpose only. */
import { spawnSync } from "node:child_process";
import { generateKeyPairSync, randomBytes } from "node:crypto";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { isIP } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CommandError, codeOf } from "#command-line";
import { PRIVATE, PUBLIC, type SetupFile } from "./folder.ts";
import type { Plan } from "./plan.ts";

interface Wanted {
  name: string;
  days: number;
  /** Lines of an OpenSSL configuration. */
  extensions: string[];
  isSelfSigned?: boolean;
}

const YEAR = 365;
const LEAF = ["basicConstraints=critical,CA:FALSE", "keyUsage=critical,digitalSignature"];
const AUTHORITY: Wanted = {
  name: "ca",
  days: 20 * YEAR,
  extensions: ["basicConstraints=critical,CA:TRUE,pathlen:0", "keyUsage=critical,keyCertSign,cRLSign"],
  isSelfSigned: true,
};

function forServer(host: string): string[] {
  return [...LEAF, "extendedKeyUsage=serverAuth", `subjectAltName=${isIP(host) ? "IP" : "DNS"}:${host}`];
}

function wantedBy({ mailHosts, site, https }: Plan): Wanted[] {
  return [
    AUTHORITY,
    { name: "web", days: 10 * YEAR, extensions: [...LEAF, "extendedKeyUsage=clientAuth"] },
    ...mailHosts.map(({ name, host }) => ({ name, days: 10 * YEAR, extensions: forServer(host) })),
    // Not from the CA: Nginx's key must never pass for a mail host's.
    ...(https ? [] : [{ name: "https", days: 2 * YEAR, extensions: forServer(site.host), isSelfSigned: true }]),
  ];
}

function openssl(cwd: string, args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync("openssl", args, { cwd, encoding: "utf8" });
  if (error) throw new CommandError(`cannot run openssl (${codeOf(error)}), which makes the certificates; install it`);
  if (status !== 0) throw new CommandError(`openssl cannot make a certificate: ${stderr}`);
  return stdout;
}

/** Leaves NAME.pem and NAME.key in `workshop`, which must hold the CA's unless it signs itself. */
function issue(workshop: string, { name, days, extensions, isSelfSigned }: Wanted): void {
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const identifiers = ["subjectKeyIdentifier=hash", ...(isSelfSigned ? [] : ["authorityKeyIdentifier=keyid"])];
  const request = ["[req]", "prompt=no", "distinguished_name=subject", "[subject]", `CN=JWebmail ${name}`];
  writeFileSync(join(workshop, `${name}.key`), privateKey.export({ type: "pkcs8", format: "pem" }));
  writeFileSync(join(workshop, "openssl.cnf"), [...request, "[own]", ...extensions, ...identifiers, ""].join("\n"));
  openssl(workshop, ["req", "-new", "-config", "openssl.cnf", "-key", `${name}.key`, "-out", "request"]);
  openssl(workshop, [
    ...["x509", "-req", "-sha256", "-in", "request", "-out", `${name}.pem`, "-days", String(days)],
    ...["-extfile", "openssl.cnf", "-extensions", "own", "-set_serial", `0x${randomBytes(16).toString("hex")}`],
    ...(isSelfSigned ? ["-signkey", `${name}.key`] : ["-CA", "ca.pem", "-CAkey", "ca.key"]),
  ]);
}

/** Those that are missing are signed by the CA that is there, which is how a certificate is renewed. */
export function certificateFiles(plan: Plan): SetupFile[] {
  const tls = join(plan.folder, "tls");
  const has = (file: string): boolean => existsSync(join(tls, file));
  const wanted = wantedBy(plan);
  const missing = wanted.filter(({ name }) => !has(`${name}.pem`));
  const stray = missing.find(({ name }) => has(`${name}.key`));
  if (stray) throw new CommandError(`${tls}/${stray.name}.key has no certificate; move it away to get a new pair`);
  const isSigned = ({ isSelfSigned }: Wanted): boolean => !isSelfSigned;
  const usesOldAuthority = has("ca.pem") && missing.some(isSigned);
  const hasOrphans = !has("ca.pem") && wanted.some((one) => isSigned(one) && !missing.includes(one));
  if (hasOrphans || (usesOldAuthority && !has("ca.key"))) {
    throw new CommandError(`${tls} lacks its CA; bring ca.pem and ca.key back, or move the folder away to start anew`);
  }

  const workshop = mkdtempSync(join(tmpdir(), "jwebmail-ca-"));
  try {
    for (const file of usesOldAuthority ? ["ca.pem", "ca.key"] : []) {
      writeFileSync(join(workshop, file), readFileSync(join(tls, file)));
    }
    for (const one of missing) issue(workshop, one);
    return wanted.flatMap((one) =>
      Object.entries({ pem: PUBLIC, key: PRIVATE }).map(([ending, mode]) => {
        const file = `${one.name}.${ending}`;
        const content = missing.includes(one) ? readFileSync(join(workshop, file), "utf8") : undefined;
        return { name: `tls/${file}`, content, mode };
      }),
    );
  } finally {
    rmSync(workshop, { recursive: true });
  }
}
