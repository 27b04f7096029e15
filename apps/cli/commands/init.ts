import { parseArgs } from "node:util";
import { CommandError } from "#command-line";
import { certificateFiles } from "../init/certificates.ts";
import { configFile } from "../init/config-file.ts";
import { runScript } from "../init/daemontools.ts";
import { writeMissing } from "../init/folder.ts";
import { nginxSite } from "../init/nginx.ts";
import { makePlan, options } from "../init/plan.ts";
import { servicesOf } from "../init/services.ts";
import { stepsLeft } from "../init/steps.ts";
import { systemdUnit } from "../init/systemd.ts";

export const usage = `Usage: jwebmail init [FOLDER] [OPTION…]

Writes a set-up into FOLDER (default: /etc/jwebmail) and prints the steps left. It
never overwrites: run again, it adds only the files that are missing.

  --url URL            where people find it (default: https://THIS_HOST/); may have a port and a path
  --preset NAME        who checks passwords: users (our users file; the default), dovecot,
                       sqmail or vpopmail
  --from FILE          start from the jwebmail.conf of the Perl JWebmail
  --maildir MAILDIR    where the mail lies, with %u, %n, %d and %h as for jwebmail-gate
  --mail-user USER     the account that reads mail (default: "-", each Maildir's owner)
  --domain DOMAIN      the only mail domain; it completes a login that has none
  --sendmail PATH      send through this program (default with sqmail and vpopmail)
  --smtp HOST:PORT     send through this server (default otherwise: 127.0.0.1:25)
  --account USER       the web app's account (default: jwebmail)
  --https-cert FILE    Nginx's certificate and
  --https-key FILE     its key (default: Let's Encrypt's if it is there, else self-signed)

For more than one machine:
  --mail-host [DOMAIN,…=]HOST:PORT   a mail host and its domains; repeatable (default: 127.0.0.1:9993)
  --web-node HOST:PORT               a web node; repeatable (default: 127.0.0.1:8080)
  --proxy ADDRESS                    where Nginx connects from; repeatable (default: loopback)
  --redis URL                        where several web nodes share sessions`;

export function run(args: string[]): void {
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const [folder = "/etc/jwebmail", ...more] = positionals;
  if (more.length > 0) throw new CommandError("init takes one FOLDER; see jwebmail init --help");
  if (args.some((word) => /\p{Control}/u.test(word))) {
    throw new CommandError("an argument holds a line break or another control character; type it again");
  }
  const plan = makePlan(folder, values);
  const services = servicesOf(plan);
  const { written, kept } = writeMissing(plan.folder, [
    configFile(plan, args),
    ...(plan.preset === "users" ? [{ name: "users", content: "", mode: 0o600 }] : []),
    ...certificateFiles(plan),
    nginxSite(plan),
    ...services.map((service) => systemdUnit(plan, service)),
    ...services.map(runScript),
  ]);
  const list = (names: string[]): string => names.map((name) => `\n  ${name}`).join("");
  console.log(`Wrote into ${plan.folder}:${list(written)}\n`);
  if (kept.length > 0) console.log(`Kept as they were, whatever the options say:${list(kept)}\n`);
  console.log(stepsLeft(plan, services));
}
