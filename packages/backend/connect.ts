import { messageOf } from "#command-line";
import type { BackendConfig, Config } from "#config";
import { type LoginParams, ProtocolError } from "#protocol";
import { Connection } from "./connection.ts";
import { LoginRefusedError } from "./errors.ts";
import { describeBackend, openLink } from "./link.ts";

/** A server at its limit leaves a connection waiting. Over TLS the missing handshake shows that early. */
const HANDSHAKE_STALL_MS = 1000;
/** A missing greeting shows it only later, because a refusal comes late on purpose. */
const GREETING_STALL_MS = 4000;

export interface ConnectHooks {
  /** Gets each line that a command writes to stderr. */
  onDiagnostic?(line: string): void;
  /** Called, perhaps repeatedly, while the back end seems to have no room. */
  onStall?(): void;
}

/** Throws LoginRefusedError for wrong credentials, and a ProtocolError `unavailable` for everything else. */
export async function connect(
  backend: BackendConfig,
  login: LoginParams,
  limits: Config["pool"],
  hooks: ConnectHooks = {},
): Promise<Connection> {
  let lastDiagnostic = "";
  const onDiagnostic = (line: string): void => {
    lastDiagnostic = ` (${line})`;
    hooks.onDiagnostic?.(line);
  };
  let stall = setInterval(() => hooks.onStall?.(), HANDSHAKE_STALL_MS);
  let connection: Connection | undefined;
  try {
    const link = await openLink(backend, { timeoutMs: limits.connect_timeout_seconds * 1000, onDiagnostic });
    clearInterval(stall);
    stall = setInterval(() => hooks.onStall?.(), GREETING_STALL_MS);
    connection = new Connection(link, limits);
    await connection.logIn(login, limits.login_timeout_seconds);
    return connection;
  } catch (error) {
    clearInterval(stall);
    await connection?.close();
    if (error instanceof LoginRefusedError) throw error;
    throw new ProtocolError(
      "unavailable",
      `back end ${describeBackend(backend)}: ${messageOf(error)}${lastDiagnostic}`,
    );
  } finally {
    clearInterval(stall);
  }
}

/** Shows that a gate answers. It refuses this login by its form alone, so no authenticator counts a failure. */
export async function probe(backend: BackendConfig, limits: Config["pool"]): Promise<void> {
  try {
    await (await connect(backend, { login: "/", secret: "-" }, limits)).close();
  } catch (error) {
    if (error instanceof LoginRefusedError) return;
    throw error;
  }
  throw new ProtocolError("unavailable", `back end ${describeBackend(backend)} let a made-up login in: it has no gate`);
}
