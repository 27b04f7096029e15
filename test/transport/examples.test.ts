// What needs fixed ports, default look-ups or special addresses runs in a network namespace of its own.
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { packageRoot, programCommand } from "#installation";
import { lacks } from "../support/needs.ts";
import { certificates, directory, hasIPv6, run, serverEnvironment } from "./tools.ts";

const bin = join(directory, "bin");
mkdirSync(bin);
for (const tool of ["sslserver", "sslclient", "pipeline"]) {
  const words = programCommand(tool).map((word) => `'${word}'`);
  writeFileSync(join(bin, `jwebmail-${tool}`), `#!/bin/sh\nexec ${words.join(" ")} "$@"\n`);
  chmodSync(join(bin, `jwebmail-${tool}`), 0o755);
}

/** Each line that ends in `&` starts a server, which the script waits for. All of them end with the namespace. */
function runIsolated(script, env) {
  const waitForServer =
    'servers=$((servers + 1)); until [ "$(ss -Htl | wc -l)" = $servers ]; do kill -0 $!; sleep 0.1; done';
  const whole = `set -e; ip link set lo up; servers=0\n${script.replace(/ &$/gm, () => ` &\n${waitForServer}`)}`;
  return run(["unshare", "--net", "--pid", "--kill-child", "sh", "-c", whole], {
    cwd: mkdtempSync(join(directory, "shell-")),
    env: { PATH: `${bin}:${process.env.PATH}:/usr/sbin:/sbin`, ...env },
  });
}

const NEEDS = { root: true, packages: { iproute2: "ip", "ucspi-tcp": "tcprules" } };

describe.skipIf(lacks(NEEDS))("in a network namespace", () => {
  const env = serverEnvironment();

  test("the examples of docs/transport.md print what they say", async () => {
    const manual = readFileSync(join(packageRoot, "docs/transport.md"), "utf8");
    const script = [...manual.matchAll(/^```sh\n(.*?)^```/gms)].map(([, block]) => block).join("");
    const promised = [...script.matchAll(/# prints: (.*\n)/g)].map(([, line]) => line);
    expect(promised.length).toBeGreaterThan(4);
    expect(await runIsolated(script)).toMatchObject({ status: 0, stdout: promised.join("") });
  });

  test("the examples of the ucspi-ssl manuals work with every default", async () => {
    const script = `
      jwebmail-sslserver localhost 10443 echo 'Hello world!' &
      echo | jwebmail-sslclient -a "$CAFILE" localhost 10443 sh -c 'cat >&7; exec cat <&6'
      jwebmail-sslserver localhost 10444 printenv SSLLOCALHOST SSLREMOTEHOST &
      jwebmail-sslclient -a "$CAFILE" localhost 10444 sh -c 'exec cat <&6'`;
    expect(await runIsolated(script, env)).toEqual({
      status: 0,
      stdout: "Hello world!\nlocalhost\nlocalhost\n",
      stderr: "",
    });
  });

  test.runIf(hasIPv6)("host 0 is both families, -4 is one, and -I reaches a link-local address", async () => {
    const script = `
      ip address add fe80::7/64 dev lo nodad
      ask() { jwebmail-sslclient -qNHl0 -a ${certificates.caFile} "$@" sh -c 'cat <&6' || echo failed; }
      jwebmail-sslserver -HRl0 0 1001 printenv SSLREMOTEIP &
      jwebmail-sslserver -4HRl0 0 1002 printenv SSLREMOTEIP &
      ask 127.0.0.1 1001; ask ::1 1001; ask -I lo fe80::7 1001; ask fe80::7 1001; ask localhost 1002; ask ::1 1002`;
    const { stdout } = await runIsolated(script, env);
    expect(stdout.split("\n")).toEqual(["127.0.0.1", "::1", "fe80::7", "failed", "127.0.0.1", "failed", ""]);
  });
});
