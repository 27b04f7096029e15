import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { codeOf } from "#command-line";
import type { BackendConfig } from "#config";
import { readTextFile } from "#text-file";
import { loadClientContext } from "#ucspi";
import type { Report } from "./report.ts";

export type TlsBackend = Extract<BackendConfig, { type: "tls" }>;

const WARNING_DAYS = 30;
const DAY_MS = 86_400_000;
const CLIENT_AUTH = "1.3.6.1.5.5.7.3.2";
const RENEW = "renew it; for one from `jwebmail init`, remove it and its key and run the same init again";

/** False if the certificate is unusable now. */
export function checkValidity(report: Report, name: string, { validFrom, validTo }: X509Certificate): boolean {
  const subject = `certificate ${name}`;
  const end = new Date(validTo);
  const day = end.toISOString().slice(0, 10);
  const daysLeft = (end.getTime() - Date.now()) / DAY_MS;
  const isEarly = new Date(validFrom).getTime() > Date.now();
  if (isEarly) report.fail(subject, `is not valid before ${validFrom}`, "set this machine's clock");
  else if (daysLeft < 0) report.fail(subject, `expired on ${day}`, RENEW);
  else if (daysLeft < WARNING_DAYS) report.warn(subject, `expires on ${day}`, RENEW);
  else report.ok(subject, `valid until ${day}`);
  return !isEarly && daysLeft >= 0;
}

export function filesOf({
  ca_file,
  cert_file,
  key_file,
}: TlsBackend): Record<"caFile" | "certFile" | "keyFile", string> {
  return { caFile: ca_file, certFile: cert_file, keyFile: key_file };
}

/** False if no connection could succeed with these files. */
export function checkClientFiles(report: Report, backend: TlsBackend): boolean {
  const subject = `certificate ${backend.cert_file}`;
  try {
    const { certificate, trusted = [] } = loadClientContext(filesOf(backend));
    // In a bundle of many authorities, some have always expired.
    const [authority] = trusted.length === 1 ? trusted : [];
    if (authority && !checkValidity(report, backend.ca_file, authority)) return false;
    if (!certificate?.keyUsage || certificate.keyUsage.includes(CLIENT_AUTH)) {
      return certificate === undefined || checkValidity(report, backend.cert_file, certificate);
    }
    report.fail(subject, "is not for a TLS client", "name one whose extended key usage has clientAuth");
  } catch (error) {
    report.fail(subject, error, "name a PEM certificate, its own key and the CA, and let this account read them");
  }
  return false;
}

/** The one that the generated site names. It may be out of reach: on another machine, or for root only. */
export function checkHttpsCertificate(report: Report, folder: string): void {
  const site = join(folder, "nginx/jwebmail.conf");
  try {
    const file = /^\s*ssl_certificate\s+"?(\/[^";]+)/m.exec(readTextFile(site))?.[1];
    if (file) checkValidity(report, file, new X509Certificate(readFileSync(file)));
  } catch (error) {
    if (["EACCES", "ENOENT"].includes(codeOf(error) ?? "")) return;
    report.fail("Nginx's certificate", error, `name a PEM certificate in ${site}`);
  }
}
