/** Both sides of JWebmail on one account and without a config file: what `demo` and `serve --maildir` share. */
import { randomBytes, randomInt } from "node:crypto";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect, normalizeLogin } from "#backend";
import { configFrom } from "#config";
import { programCommand } from "#installation";
import { hasRoot } from "#privileges";
import { IN_MEMORY } from "#store";
import { addUser } from "#users-file";
import { listen } from "../../web/server/listener.ts";
import { stopRequested } from "../../web/server/signals.ts";
import { serveInThisProcess } from "../../web/server/single-process.ts";
import { anyoneCanEnter } from "../open-folders.ts";

const USUAL_ADDRESS = "127.0.0.1:8080";
const FREE_ADDRESS = "127.0.0.1:0";
/** Without the letters and digits that look alike. Sixteen of them hold 79 bits. */
const PASSWORD_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789";

export interface LocalSetup {
  listenOn: string | undefined;
  /** Gets a folder that is removed at exit. */
  prepare(folder: string): Promise<{
    /** The gate's MAILDIR. */
    maildir: string;
    logins: string[];
    /** Further tables of the config. */
    settings?: Record<string, unknown>;
    notes?: string[];
  }>;
}

function madeUpPassword(): string {
  const letters = (): string[] =>
    Array.from({ length: 4 }, () => PASSWORD_LETTERS.charAt(randomInt(PASSWORD_LETTERS.length)));
  return Array.from({ length: 4 }, () => letters().join("")).join("-");
}

/** Root's extractors run under another account, which a private TMPDIR would lock out. */
function makeScratchFolder(): string {
  const parent = hasRoot() && !anyoneCanEnter(tmpdir()) ? "/tmp" : tmpdir();
  const folder = mkdtempSync(join(parent, "jwebmail-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  chmodSync(folder, 0o711);
  return folder;
}

async function defaultAddress(): Promise<string> {
  const trial = createServer();
  try {
    await listen(trial, USUAL_ADDRESS);
    await new Promise((resolve) => trial.close(resolve));
    return USUAL_ADDRESS;
  } catch {
    return FREE_ADDRESS;
  }
}

export async function serveLocally({ listenOn, prepare }: LocalSetup): Promise<void> {
  const stopping = stopRequested(["SIGINT", "SIGTERM", "SIGHUP"]);
  const folder = makeScratchFolder();
  const { maildir, logins, settings, notes = [] } = await prepare(folder);
  const usersFile = join(folder, "users");
  const command = [...programCommand("gate"), maildir, "-", ...programCommand("checkpassword"), usersFile];
  const backend = { type: "command", command };
  const server = { listen: listenOn ?? (await defaultAddress()), secrets: [randomBytes(32).toString("hex")] };
  const keys = { server, backend: [backend], store: { file: IN_MEMORY }, log: { level: "warn" }, ...settings };
  const config = configFrom(keys, { source: "--listen" });

  const givenPassword = process.env.JWEBMAIL_PASSWORD;
  const password = givenPassword || madeUpPassword();
  const [login = "", ...others] = logins.map((typed) => normalizeLogin(config.login, typed));
  for (const user of [login, ...others]) await addUser(usersFile, { login: user, password });
  // The file goes at exit, so a changed password would be lost. Read-only, it is not offered.
  chmodSync(usersFile, 0o400);

  // A trial login names a Maildir's fault here, not as a 503 in the browser.
  const trials = config.backend.map((only) => connect(only, { login, secret: password }, config.pool));
  const [web, ...connections] = await Promise.all([serveInThisProcess(config), ...trials]);
  await Promise.all(connections.map((connection) => connection.close()));

  const access = [`  Login:    ${login}`, `  Password: ${givenPassword ? "as in JWEBMAIL_PASSWORD" : password}`];
  console.log([`JWebmail is at ${web.url}`, "", ...access, "", ...notes, "Ctrl-C stops it."].join("\n"));
  await stopping;
  await web.stop();
}
