import { createHmac, randomUUID } from "node:crypto";
import { backendFor, connect, describeBackend, LoginRefusedError, normalizeLogin, probe } from "#backend";
import { messageOf } from "#command-line";
import type { BackendConfig, Config } from "#config";
import type { LoginParams } from "#protocol";
import { connectTls } from "#ucspi";
import { checkClientFiles, checkValidity, filesOf, type TlsBackend } from "./certificates.ts";
import type { Report } from "./report.ts";

const MAIL_LOG = "the mail service's log (journalctl -u 'jwebmail-mail*')";

const REMEDIES: Record<BackendConfig["type"], string> = {
  command: "check the command, and that this account may run it",
  socket: "start the mail side's socket, and let this account write to it",
  tls: `start the mail service, open its port to this machine, and read ${MAIL_LOG}`,
};

function remedyFor(backend: BackendConfig, cause: string): string {
  if (!cause.includes("unable to verify")) return REMEDIES[backend.type];
  return "give the mail host a current certificate from the CA in ca_file, made out to host or server_name";
}

async function checkServerCertificate(report: Report, backend: TlsBackend, { pool }: Config): Promise<void> {
  const { host, port } = backend;
  const timeoutMs = pool.connect_timeout_seconds * 1000;
  const socket = await connectTls({
    ...filesOf(backend),
    host,
    port,
    serverName: backend.server_name || host,
    timeoutMs,
  });
  const certificate = socket.getPeerX509Certificate();
  socket.on("error", () => {}).end();
  if (certificate) checkValidity(report, `of ${host}:${port}`, certificate);
}

export async function checkBackend(report: Report, backend: BackendConfig, config: Config): Promise<void> {
  const subject = `back end ${describeBackend(backend)}`;
  if (backend.type === "tls" && !checkClientFiles(report, backend)) return;
  try {
    if (backend.type === "tls") await checkServerCertificate(report, backend, config);
    await probe(backend, config.pool);
    report.ok(subject, "its gate answers");
  } catch (error) {
    const cause = messageOf(error).replace(`${subject}: `, "");
    report.fail(subject, cause, remedyFor(backend, cause));
  }
}

/** In the form that the web app would send them. */
function credentials({ session }: Config, login: string, password: string): LoginParams {
  if (session.mode !== "cram") return { login, secret: password };
  const challenge = `<${randomUUID()}@check>`;
  return { login, challenge, secret: createHmac("md5", password).update(challenge).digest("hex") };
}

export async function checkLogin(
  report: Report,
  config: Config,
  typed: { login: string; password: string },
): Promise<void> {
  const login = normalizeLogin(config.login, typed.login);
  const subject = `login ${login}`;
  const backend = backendFor(config.backend, login);
  if (!backend) return report.fail(subject, "no back end serves its domain", "add the domain to a back end's domains");
  try {
    const connection = await connect(backend, credentials(config, login, typed.password), config.pool);
    try {
      const { total_mails: mails } = await connection.call("count", { folder: "" });
      const folders = await connection.call("folders", {});
      report.ok(subject, `messages in the inbox: ${mails}; further folders: ${folders.length}`);
    } finally {
      await connection.close();
    }
  } catch (error) {
    if (!(error instanceof LoginRefusedError)) {
      return report.fail(subject, error, `check that the Maildir exists and is not root's, and read ${MAIL_LOG}`);
    }
    const cram = config.session.mode === "cram" ? "; mode cram needs it stored in the clear" : "";
    report.fail(subject, error, `check the password and that the authenticator knows this login${cram}`);
  }
}
