// Two users with a Maildir each behind the real gate, and web nodes in front of it.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { programCommand } from "#installation";
import { totp } from "../accounts/totp.ts";
import { mail, maildirAt, temporaryFolder } from "../support/maildir.ts";
import { isRoot } from "../support/needs.ts";
import { startSite, visitor } from "../support/site.ts";

export const ANN = { login: "ann@example.org", password: "pässwörd 密码 one", subject: "Quince harvest" };
export const BOB = { login: "bob@example.org", password: "second-Pa55word", subject: "Medlar jelly" };
/** For a busy machine. */
export const PATIENT = { connect_timeout_seconds: 100, login_timeout_seconds: 100 };
export const SECURITY = "/settings/security";
export const SESSION_COOKIE = "jwebmail_session";

/** Everything goes away when the test ends. */
export function startAccounts() {
  const folder = temporaryFolder();
  onTestFinished(folder.remove);
  for (const { login, subject } of [ANN, BOB]) {
    const path = join(folder.path, login);
    mkdirSync(path, { mode: 0o700 });
    if (isRoot) execFileSync("chown", ["nobody:", path]);
    maildirAt(path).deliver(mail({ Subject: subject, body: `All about the ${subject}.` }));
  }
  const usersFile = join(folder.path, "users");
  const setUsers = (users) =>
    writeFileSync(usersFile, users.map(({ login, password }) => `${login}:{PLAIN}${password}\n`).join(""), {
      mode: 0o600,
    });
  setUsers([ANN, BOB]);
  const gate = [...programCommand("gate"), "--refusal-delay", "0", join(folder.path, "%u"), "-"];
  const command = [...gate, ...programCommand("checkpassword"), usersFile];
  const storeFile = join(folder.path, "state", "sessions.sqlite");

  /** The nodes of one test share the store. */
  async function startNode(sections = {}, prepare = undefined) {
    const config = { backend: [{ type: "command", command }], store: { file: storeFile }, pool: PATIENT, ...sections };
    const site = await startSite({ config, prepare, maildir: { remove() {} } });
    onTestFinished(site.stop);
    return site;
  }
  return { folder: folder.path, command, storeFile, setUsers, startNode };
}

export function startNode(sections = {}, prepare = undefined) {
  return startAccounts().startNode(sections, prepare);
}

/** Fills in the login form, and gives the answer without following it. */
export async function tryLogin(browser, { login, password }, { headers = {}, ...fields } = {}) {
  await browser.get("/", { headers, follow: false });
  return browser.post("/login", { userid: login, password, ...fields }, { headers, follow: false });
}

export async function signedIn(site, user = ANN, fields = {}) {
  const browser = visitor(site.url);
  const { status, text } = await tryLogin(browser, user, fields);
  if (status !== 303) throw new Error(`the login got ${status}: ${text}\n${site.log?.join("")}`);
  return browser;
}

/** Another browser with the same cookies. */
export function copyOf(browser, site) {
  const copy = visitor(site.url);
  for (const [name, value] of browser.cookies) copy.cookies.set(name, value);
  return copy;
}

export async function statusOf(browser, path = SECURITY) {
  return (await browser.get(path, { follow: false })).status;
}

/** Switches the second factor on through the forms. */
export async function enrol(browser, { password }) {
  const [, key] = /class="secret"[^>]*>([^<]+)/.exec((await browser.get(`${SECURITY}/second-factor`)).text);
  const { text } = await browser.post(`${SECURITY}/second-factor`, { code: totp(key), current_password: password });
  return { key, codes: [...text.matchAll(/<li><code>([^<]+)/g)].map(([, code]) => code) };
}
