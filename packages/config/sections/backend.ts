import { type Static, Type } from "@sinclair/typebox";
import { Command, Path, Table } from "../table.ts";

const commonKeys = {
  domains: Type.Array(Type.String({ minLength: 1 }), {
    default: [],
    description: "The mail domains that this back end serves. With none, it serves all logins that no other claims.",
  }),
  max_extractors: Type.Integer({
    minimum: 1,
    default: 100,
    description:
      "The most extractors that this web node keeps on this back end, shared out among its workers. " +
      "The sum over all nodes should not pass the -c of jwebmail-sslserver.",
  }),
};

const CommandBackend = Type.Object(
  {
    type: Type.Literal("command", { description: "Start a program that speaks the protocol on stdin and stdout." }),
    command: Command({ description: "The program and its arguments. No shell runs." }),
    ...commonKeys,
  },
  { additionalProperties: false },
);

const SocketBackend = Type.Object(
  {
    type: Type.Literal("socket", { description: "Connect to a Unix socket with the gate behind it." }),
    path: Path({ minLength: 1, description: "The socket's path." }),
    ...commonKeys,
  },
  { additionalProperties: false },
);

const TlsBackend = Type.Object(
  {
    type: Type.Literal("tls", { description: "Connect to jwebmail-sslserver with a client certificate." }),
    host: Type.String({ minLength: 1, description: "The mail host's name or address." }),
    port: Type.Integer({ minimum: 1, maximum: 65535, description: "The port that jwebmail-sslserver listens on." }),
    server_name: Type.String({
      default: "",
      description: "The name that the server's certificate must carry, if that is not `host`.",
    }),
    ca_file: Path({ minLength: 1, description: "The CA that signed the server's certificate (PEM)." }),
    cert_file: Path({ minLength: 1, description: "The web app's client certificate, with its chain (PEM)." }),
    key_file: Path({ minLength: 1, description: "That certificate's private key (PEM, not encrypted)." }),
    ...commonKeys,
  },
  { additionalProperties: false },
);

const BackendConfig = Type.Union([CommandBackend, SocketBackend, TlsBackend]);
export type BackendConfig = Static<typeof BackendConfig>;

export const backendKeys = {
  backend: Type.Array(BackendConfig, { minItems: 1, description: "The ways to the mail, chosen by a login's domain." }),
  pool: Table({
    idle_seconds: Type.Number({
      exclusiveMinimum: 0,
      maximum: 86_400,
      default: 300,
      description: "How long an unused extractor stays warm.",
    }),
    connect_timeout_seconds: Type.Number({
      exclusiveMinimum: 0,
      maximum: 600,
      default: 5,
      description: "How long a request waits for room in the pool, and then for a connection, before it gets a 503.",
    }),
    login_timeout_seconds: Type.Number({
      exclusiveMinimum: 0,
      maximum: 600,
      default: 15,
      description: "How long the gate and the authenticator may take over a login.",
    }),
    call_timeout_seconds: Type.Number({
      exclusiveMinimum: 0,
      maximum: 86_400,
      default: 600,
      description: "How long one call to an extractor may take. Some wait for the index.",
    }),
    silence_seconds: Type.Number({
      exclusiveMinimum: 0,
      maximum: 86_400,
      default: 30,
      description: "An extractor that owes an answer, and ignores even a ping for this long, is replaced.",
    }),
    recheck_minutes: Type.Number({
      exclusiveMinimum: 0,
      default: 15,
      description:
        "How often a session in use passes the authenticator again. A locked account loses its sessions " +
        "within twice this time.",
    }),
  }),
};
