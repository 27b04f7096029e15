import { existsSync, mkdirSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { parseArgs } from "node:util";
import { CommandError, codeOf } from "#command-line";
import { expandPath } from "#maildir";
import { SCHEMES, type Scheme } from "#password-hash";
import { giveUpRoot } from "#privileges";
import { MIN_PASSWORD_LENGTH, newPasswordFault } from "#protocol";
import { resetSecondFactor } from "#second-factor";
import { addUser, findUser, listUsers, normaliseLogin, removeUser, requireUser, setPassword } from "#users-file";
import { readNewPassword } from "../password-prompt.ts";

const DEFAULT_FILE = "/etc/jwebmail/users";

export const usage = `Usage: jwebmail user add LOGIN [--uid USER] [--gid GROUP] [--home DIR] [--scheme NAME]
       jwebmail user passwd LOGIN [--scheme NAME]
       jwebmail user remove LOGIN
       jwebmail user list
       jwebmail user reset-second-factor LOGIN [--maildir MAILDIR]

Keeps the users file of jwebmail-checkpassword. A password is asked for on the
terminal, or else read from the first line of standard input.

  --file FILE        the users file (default: ${DEFAULT_FILE})
  --uid, --gid       the account that reads this user's mail (default: the gate's OS_USER)
  --home DIR         what %h stands for in the gate's MAILDIR
  --scheme NAME      ${SCHEMES.join(", ")} (default: the first);
                     session mode cram needs PLAIN
  --maildir MAILDIR  the gate's MAILDIR, with %u, %n, %d and %h (default: %h/Maildir).
                     Without %h it needs no users file, so it serves any authenticator`;

const options = {
  file: { type: "string", default: DEFAULT_FILE },
  uid: { type: "string" },
  gid: { type: "string" },
  home: { type: "string" },
  scheme: { type: "string" },
  maildir: { type: "string" },
} as const;

type Values = { file: string } & { [Name in keyof typeof options]?: string };

function schemeFrom(name: string | undefined): Scheme | undefined {
  const scheme = SCHEMES.find((known) => known === name?.toUpperCase());
  if (name === undefined || scheme) return scheme;
  throw new CommandError(`there is no scheme "${name}"; choose from ${SCHEMES.join(", ")}`);
}

/** An admin may set a short password, and is told. Users themselves may not. */
async function newPassword(): Promise<string> {
  const password = await readNewPassword();
  if (password === "") throw new CommandError("the password is empty; type one, or send it to standard input");
  const fault = newPasswordFault(password.padEnd(2 * MIN_PASSWORD_LENGTH));
  if (fault) throw new CommandError(`the password ${fault}; choose another`);
  if (newPasswordFault(password)) console.error(`jwebmail: warning: the password ${newPasswordFault(password)}`);
  return password;
}

async function add(login: string, { file, uid, gid, home, ...values }: Values): Promise<void> {
  const scheme = schemeFrom(values.scheme);
  if (home !== undefined && !isAbsolute(home)) throw new CommandError(`--home is "${home}"; give an absolute path`);
  if (gid && !uid) throw new CommandError("--gid has no effect alone; give --uid too");
  const password = await newPassword();
  mkdirSync(dirname(file), { recursive: true });
  await addUser(file, { login, password, scheme, uid, gid, home });
  console.log(`Added ${login} to ${file}.`);
}

async function passwd(login: string, { file, ...values }: Values): Promise<void> {
  const scheme = schemeFrom(values.scheme);
  requireUser(file, login);
  await setPassword(file, { login, password: await newPassword(), scheme });
  console.log(`Changed the password of ${login}.`);
}

async function remove(login: string, { file }: Values): Promise<void> {
  await removeUser(file, login);
  console.log(`Removed ${login} from ${file}. The mail is still there.`);
}

function list(_login: string, { file }: Values): void {
  for (const { login, uid = "-", gid = "-", home = "-", locked } of listUsers(file)) {
    console.log([login, uid, gid, home, ...(locked ? ["locked"] : [])].join("\t"));
  }
}

function reset(login: string, { file, maildir: template = "%h/Maildir" }: Values): void {
  const home = template.includes("%h") && existsSync(file) ? findUser(file, login)?.home : undefined;
  if (template.includes("%h") && !home) {
    throw new CommandError(`${file} names no home for ${login}; give the Maildir with --maildir`);
  }
  const maildir = expandPath(template, login, home);
  // The user can put links into the Maildir, so root must not be the one who follows them.
  giveUpRoot("-", maildir);
  if (!["cur", "new", "jwebmail"].some((entry) => existsSync(join(maildir, entry)))) {
    throw new CommandError(`there is no Maildir at ${maildir} that this account can read; check --maildir`);
  }
  console.log(
    resetSecondFactor(maildir) ? `Switched off the second factor of ${login}.` : `${login} has no second factor.`,
  );
}

const ACTIONS = new Map([
  ["add", { act: add, takes: ["uid", "gid", "home", "scheme"] }],
  ["passwd", { act: passwd, takes: ["scheme"] }],
  ["remove", { act: remove, takes: [] }],
  ["list", { act: list, takes: [] }],
  ["reset-second-factor", { act: reset, takes: ["maildir"] }],
]);

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const [name = "", ...operands] = positionals;
  const action = ACTIONS.get(name);
  if (!action) throw new CommandError(`expected one of ${[...ACTIONS.keys()].join(", ")}; see jwebmail user --help`);
  // No message quotes the operands: a stray one may be a password.
  if (operands.length !== (name === "list" ? 0 : 1)) {
    throw new CommandError(`"user ${name}" takes ${name === "list" ? "no" : "one"} LOGIN; see jwebmail user --help`);
  }
  const stray = Object.keys(values).find((option) => option !== "file" && !action.takes.includes(option));
  if (stray) throw new CommandError(`"user ${name}" has no option --${stray}; see jwebmail user --help`);
  try {
    await action.act(normaliseLogin(operands[0] ?? ""), values);
  } catch (error) {
    if (!["EACCES", "EPERM", "EROFS"].includes(codeOf(error) ?? "")) throw error;
    const { path = values.file } = error as NodeJS.ErrnoException;
    throw new CommandError(`cannot write ${path} (${codeOf(error)}); run this as root or as the file's owner`);
  }
}
