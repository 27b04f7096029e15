// Tests that need root or Debian packages say so here. Root installs what is missing; anyone else skips visibly.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, unlinkSync, writeFileSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { packageRoot } from "#installation";

export const isRoot = process.getuid() === 0;

const SERVICE_POLICY = "/usr/sbin/policy-rc.d";
/** It holds only for our own apt-get, so a copy left by a killed run changes nothing. */
const NO_SERVICES = '#!/bin/sh\n[ -z "$JWEBMAIL_TEST_INSTALL" ] || exit 101\n';
const LOCK = join(packageRoot, ".cache", "apt.lock");

/** The path of a command, also in the sbin folders that an ordinary PATH lacks. An absolute path must exist. */
export function findCommand(name) {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin", "/sbin"];
  return (isAbsolute(name) ? [name] : folders.map((folder) => join(folder, name))).find(existsSync);
}

/** Runs apt-get, one call at a time across test files. */
export function aptGet(args, options = {}) {
  mkdirSync(join(packageRoot, ".cache"), { recursive: true });
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive", JWEBMAIL_TEST_INSTALL: "1" };
  const command = [LOCK, "apt-get", "-qq", "-o", "DPkg::Lock::Timeout=600", ...args];
  const { status, stderr } = spawnSync("flock", command, { env, encoding: "utf8", maxBuffer: 2 ** 26, ...options });
  if (status !== 0) process.stderr.write(`apt-get ${args.join(" ")} failed:\n${stderr}`);
}

function enabledServices() {
  const query = ["list-unit-files", "--state=enabled", "--no-legend"];
  return spawnSync("systemctl", query, { encoding: "utf8" }).stdout?.match(/^\S+/gm) ?? [];
}

/** Debian starts and enables a service as it installs it. Tests run their own copies, so it must do neither. */
function installWithoutServices(packages) {
  process.stderr.write(`Installing Debian packages for the tests: ${packages.join(" ")}\n`);
  aptGet(["update"]);
  const enabledBefore = enabledServices();
  const policyIsOurs = !existsSync(SERVICE_POLICY) || readFileSync(SERVICE_POLICY, "utf8") === NO_SERVICES;
  if (policyIsOurs) writeFileSync(SERVICE_POLICY, NO_SERVICES, { mode: 0o755 });
  try {
    aptGet(["install", "-y", "--no-install-recommends", "--no-remove", ...packages]);
  } finally {
    if (policyIsOurs) rmSync(SERVICE_POLICY, { force: true });
  }
  const added = enabledServices().filter((unit) => !enabledBefore.includes(unit));
  if (added.length > 0) spawnSync("systemctl", ["disable", ...added]);
}

function takeTurn(file) {
  try {
    symlinkSync(String(process.pid), file);
    return true;
  } catch {
    if (!existsSync(`/proc/${spawnSync("readlink", [file], { encoding: "utf8" }).stdout.trim()}`))
      spawnSync("rm", ["-f", file]);
    return false;
  }
}

/** The policy file is shared, so only one test file may be installing at a time. */
function oneAtATime(work) {
  const turn = `${LOCK}.holder`;
  mkdirSync(join(packageRoot, ".cache"), { recursive: true });
  while (!takeTurn(turn)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
  try {
    work();
  } finally {
    unlinkSync(turn);
  }
}

/**
 * Whether tests must be skipped: `describe.skipIf(lacks({ packages: { "dovecot-imapd": "doveadm" } }))`.
 * `packages` maps each Debian package to a command or file that shows it is there.
 */
export function lacks({ root = false, packages = {} }) {
  if (root && !isRoot) {
    process.stderr.write("Skipping tests that need root. To run them: sudo npm test\n");
    return true;
  }
  const missing = () => Object.keys(packages).filter((name) => !findCommand(packages[name]));
  if (missing().length > 0 && isRoot && findCommand("apt-get")) {
    oneAtATime(() => missing().length > 0 && installWithoutServices(missing()));
  }
  if (missing().length === 0) return false;
  process.stderr.write(`Skipping tests. To run them: sudo apt-get install ${missing().join(" ")}\n`);
  return true;
}
