// The built gate as a child process, and a mail host for it to guard.
import { spawn } from "node:child_process";
import { createHmac } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { getln } from "#getln";
import { programCommand } from "#installation";
import { frame, MAX_RESPONSE_BYTES, ProtocolError } from "#protocol";
import { addUser } from "#users-file";
import { mail, maildirAt, temporaryFolder } from "../support/maildir.ts";
import { isRoot } from "../support/needs.ts";

export const PASSWORD = "correct horse";
/** Who owns the mail: root is refused, so root lends it to "nobody". */
export const OWNER = isRoot ? { uid: 65534, gid: 65534 } : { uid: process.getuid(), gid: process.getgid() };

export const gate = (...args) => [...programCommand("gate"), ...args];
export const ours = (...args) => [...programCommand("checkpassword"), ...args];
export const cramDigest = (password, challenge) => createHmac("md5", password).update(challenge).digest("hex");

/** Starts `command` for the length of a test. `next()` is its next line, or undefined at the end. */
export function start([program, ...args], { env, ...options } = {}) {
  const child = spawn(program, args, { env: { ...process.env, JWEBMAIL_REFUSAL_DELAY: "0", ...env }, ...options });
  const lines = getln(child.stdout, { maxBytes: MAX_RESPONSE_BYTES });
  let log = "";
  child.stderr.on("data", (chunk) => (log += chunk));
  child.stdin.on("error", () => {}); // A gate that refuses stops reading.
  const ended = new Promise((resolve) => child.on("exit", (code, signal) => resolve(code ?? signal)));
  const logged = new Promise((resolve) => child.stderr.on("close", resolve));

  async function next() {
    const { value } = await lines.next();
    return value && JSON.parse(value.bytes.toString());
  }
  async function call(method, params = {}) {
    child.stdin.write(frame({ id: 1, method, params }));
    const { result, error } = await next();
    if (error) throw new ProtocolError(error.data.kind, error.message);
    return result;
  }
  async function subjects() {
    const heads = await call("list", { subfolder: "", start: 0, end: 99, sort_by: "" });
    return heads.map(({ head }) => head.subject);
  }
  /** Resolves with the exit status, once the log is complete. */
  function stop() {
    child.stdin.end();
    return logged.then(() => ended);
  }
  onTestFinished(stop);
  return { child, next, call, subjects, stop, log: () => log };
}

/** `answer` is "ready", "bad_credentials" or "unavailable". */
export async function logIn(command, login, { secret = PASSWORD, options, ...params } = {}) {
  const client = start(command, options);
  client.child.stdin.write(frame({ method: "login", params: { login, secret, ...params } }));
  const first = await client.next();
  if (first?.method !== "ready") await client.stop();
  return { ...client, answer: first?.params.kind ?? first?.method, ready: first?.params };
}

export async function answerTo(...args) {
  const client = await logIn(...args);
  await client.stop();
  return client.answer;
}

/** A Maildir at `path` with one message. */
export function makeMaildir(path, subject, { uid, gid } = OWNER) {
  fs.mkdirSync(dirname(path), { recursive: true, mode: 0o755 });
  fs.mkdirSync(path, { mode: 0o700 });
  fs.chownSync(path, uid, gid);
  maildirAt(path).deliver(mail({ Subject: subject }));
  return path;
}

/** For the length of a test: each login has PASSWORD, and a message "For LOGIN" in `maildir`. */
export async function mailHost(logins = ["ada@example.org"], { scheme = "PLAIN" } = {}) {
  const { path, remove } = temporaryFolder();
  onTestFinished(remove);
  const usersFile = join(path, "users");
  for (const login of logins) {
    makeMaildir(join(path, login, "Maildir"), `For ${login}`);
    await addUser(usersFile, { login, password: PASSWORD, scheme, home: join(path, login) });
  }
  const maildir = join(path, "%u", "Maildir");
  return { path, usersFile, maildir, command: gate(maildir, "-", ...ours(usersFile)) };
}

/** Puts one of the stand-ins into `folder`/bin under the real program's name. Returns its command. */
export function standIn(name, folder) {
  fs.cpSync(join(import.meta.dirname, "stand-ins"), join(folder, "bin"), { recursive: true });
  fs.renameSync(join(folder, "bin", `${name}.cjs`), join(folder, "bin", name));
  return [process.execPath, join(folder, "bin", name)];
}

/** A process and all its descendants. Linux only. */
export function family(pid) {
  const children = fs.readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);
  return [pid, ...children.flatMap((child) => family(Number(child)))];
}

/** Real, effective, saved and file-system ids, and the supplementary groups. */
export function idsOf(pid) {
  const status = fs.readFileSync(`/proc/${pid}/status`, "utf8");
  const numbers = (name) => (new RegExp(`^${name}:(.*)$`, "m").exec(status)[1].match(/\d+/g) ?? []).map(Number);
  return { uids: numbers("Uid"), gids: numbers("Gid"), groups: numbers("Groups") };
}
