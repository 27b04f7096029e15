/** Node 20 has no exec. Our extractor is loaded into this process instead, and any other program runs as a child. */
import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { basename } from "node:path";
import type { Duplex } from "node:stream";
import { CommandError, codeOf, EXIT_TEMPORARY } from "#command-line";
import { passwordChangeIs, servePasswordChange, setPasswordChange } from "#hand-over";
import { type Program, programCommand, programPath } from "#installation";
import { newPasswordFault } from "#password-rules";
import { giveUpRoot, hasRoot, idsOf } from "#privileges";
import type { Identity } from "./identify.ts";

function isSameFile(one: string, other: string): boolean {
  try {
    return realpathSync(one) === realpathSync(other);
  } catch {
    return false;
  }
}

/** The arguments of `command` if it starts this installation's `program`, by name, by path or through `node`. */
export function argumentsOf(program: Program, command: string[]): string[] | undefined {
  const [first = "", second = ""] = command;
  if (first === `jwebmail-${program}` || isSameFile(first, programPath(program))) return command.slice(1);
  const isNode = first === process.execPath || basename(first) === "node";
  return isNode && isSameFile(second, programPath(program)) ? command.slice(2) : undefined;
}

/** Passes signals on until the child has ended. Resolves with its status as a shell would give it. */
export async function supervise(child: ChildProcess): Promise<number> {
  for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"] as const) process.on(signal, () => child.kill(signal));
  try {
    const [code, signal] = (await once(child, "close")) as [number | null, NodeJS.Signals];
    return code ?? 128 + constants.signals[signal];
  } catch (error) {
    throw new CommandError(`cannot run ${child.spawnfile} (${codeOf(error)}); check its path and mode`, EXIT_TEMPORARY);
  }
}

function accountOf({ uid, gid }: Identity): string | undefined {
  return uid && (gid ? `${uid}:${gid}` : uid);
}

function enterHome({ home }: Identity): void {
  try {
    if (home) process.chdir(home);
  } catch (error) {
    throw new CommandError(`cannot enter the home ${home} (${codeOf(error)}); create it`, EXIT_TEMPORARY);
  }
}

/** The extractor gives up root itself, once it has loaded code that the user's account may be unable to read. */
function osUserFor(identity: Identity, osUser: string): string {
  const account = accountOf(identity);
  if (!account) return osUser;
  if (osUser === "-") return account;
  if (hasRoot() && idsOf(osUser).uid !== idsOf(account).uid) {
    throw new CommandError(`${identity.login} has the account ${account}, but OS_USER is ${osUser}; make that "-"`);
  }
  return osUser;
}

/** This process keeps its rights, and reads nothing from the extractor but one new password. */
async function runWithPasswordChange(args: string[], change: (password: string) => Promise<void>): Promise<never> {
  setPasswordChange("open");
  const { spawn } = await import("node:child_process");
  const [node, script] = programCommand("extractor");
  const extractor = spawn(node, [script, ...args], { stdio: [0, 1, 2, "pipe"] });
  const changed = servePasswordChange(extractor.stdio[3] as Duplex, async (password) => {
    const fault = newPasswordFault(password);
    if (fault) throw new Error(`the new password ${fault}`);
    await change(password);
  });
  // A broken channel means that the extractor has gone, which its status tells.
  const [status] = await Promise.all([supervise(extractor), changed.catch(() => {})]);
  process.exit(status);
}

async function runExtractor(identity: Identity, [maildir = "", osUser = "", mailUser = ""]: string[]): Promise<void> {
  const args = [maildir, osUserFor(identity, osUser), identity.renamed ? identity.login : mailUser];
  if (!/^(\/|%h)/.test(maildir)) enterHome(identity);
  const { changePassword } = identity;
  if (changePassword && passwordChangeIs("wanted")) return runWithPasswordChange(args, changePassword);
  setPasswordChange(changePassword && "possible");
  process.argv = [...programCommand("extractor"), ...args];
  createRequire(programPath("extractor"))(programPath("extractor"));
}

/** Goes on as the user. The process ends when `command` does, with its status. */
export async function runAs(identity: Identity, command: string[]): Promise<void> {
  process.env.USER = identity.login;
  // An inherited HOME would give every user without one the same mailbox.
  if (identity.home) process.env.HOME = identity.home;
  else delete process.env.HOME;

  const extractorArguments = argumentsOf("extractor", command);
  if (extractorArguments?.length === 3) return runExtractor(identity, extractorArguments);

  const { spawn } = await import("node:child_process");
  const [program = "", ...args] = command;
  const account = accountOf(identity);
  if (account) giveUpRoot(account, "");
  enterHome(identity);
  setPasswordChange(undefined);
  process.exit(await supervise(spawn(program, args, { stdio: "inherit" })));
}
