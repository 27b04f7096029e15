/** Dovecot's authentication protocol: the password goes to its auth-client socket, the user lookup to auth-userdb. */
import { connect } from "node:net";
import { CommandError, codeOf, EXIT_TEMPORARY, messageOf } from "#command-line";
import { getln } from "#getln";
import type { Credentials } from "#protocol";
import type { Identity } from "./identify.ts";
import type { DovecotSockets } from "./invocation.ts";

const MAX_LINE_BYTES = 16_384;
const TIMEOUT_MS = 30_000;
/** Other webmails log in through IMAP, so per-service rules and SQL columns know that name. */
const SERVICE = "service=imap";
const VERDICTS = ["OK", "FAIL", "USER", "NOTFOUND"];
const ESCAPE = "\x01";
const ESCAPED: Record<string, string> = { 0: "\0", 1: ESCAPE, t: "\t", r: "\r", n: "\n" };

function unescapeField(field: string): string {
  const [plain, ...escaped] = field.split(ESCAPE);
  return plain + escaped.map((part) => (ESCAPED[part.charAt(0)] ?? part.charAt(0)) + part.slice(1)).join("");
}

function parameter(reply: string[], name: string): string | undefined {
  return reply.find((field) => field.startsWith(`${name}=`))?.slice(name.length + 1) || undefined;
}

function outage(problem: string, remedy: string): CommandError {
  return new CommandError(`Dovecot ${problem}; ${remedy}`, EXIT_TEMPORARY);
}

/** Sends the handshake and one request. The socket is closed before the answer is returned. */
async function exchange(path: string, lines: string[][]): Promise<string[]> {
  const socket = connect({ path });
  const closed = new Promise((resolve) => socket.once("close", resolve));
  socket.setTimeout(TIMEOUT_MS, () => socket.destroy(new Error("timed out")));
  socket.write([["VERSION", "1", "1"], ...lines].map((fields) => `${fields.join("\t")}\n`).join(""));
  try {
    for await (const line of getln(socket, { maxBytes: MAX_LINE_BYTES })) {
      const reply = line.kind === "complete" ? line.bytes.toString().split("\t").map(unescapeField) : [];
      if (VERDICTS.includes(reply[0] ?? "")) return reply;
    }
    throw new Error("it hung up");
  } catch (error) {
    const cause = codeOf(error) ?? messageOf(error);
    throw outage(`did not answer on ${path} (${cause})`, "check that it runs, and the socket's path and mode");
  } finally {
    socket.destroy();
    await closed;
  }
}

export async function askDovecot(
  sockets: DovecotSockets,
  { login, secret }: Credentials,
): Promise<Identity | undefined> {
  const response = Buffer.from(`\0${login}\0${secret}`).toString("base64");
  const verdict = await exchange(sockets.client, [
    ["CPID", String(process.pid)],
    // Dovecot would count all our callers as one address, and make everyone wait for anyone's wrong password.
    ["AUTH", "1", "PLAIN", SERVICE, "secured", "nologin", "no-penalty", `resp=${response}`],
  ]);
  if (verdict[0] !== "OK") {
    const code = parameter(verdict, "code") ?? "";
    if (!verdict.includes("temp") && code !== "temp_fail" && !code.startsWith("auth_mech")) return undefined;
    throw outage("could not check the password", "see its log");
  }
  // The password is right, but the account is shut or lives on another server.
  if (verdict.includes("nologin") || verdict.includes("proxy")) return undefined;

  const user = await exchange(sockets.userdb, [["USER", "1", parameter(verdict, "user") ?? login, SERVICE]]);
  const [outcome, , name, ...fields] = user;
  if (outcome !== "USER" || !name) throw outage(`has no userdb entry for ${login} (${outcome})`, "see its log");
  const [uid, gid, home] = ["uid", "gid", "home"].map((key) => parameter(fields, key));
  return { login: name, uid, gid, home, ...(name !== login && { renamed: true }) };
}
