import { isIP } from "node:net";
import { Type } from "@sinclair/typebox";
import { LISTEN_FORMS, parseListenAddress } from "../listen-address.ts";
import { Choice, Secret, Table } from "../table.ts";

function listenProblem(text: string): string | undefined {
  return parseListenAddress(text) ? undefined : `must be ${LISTEN_FORMS} (a path has at most 103 bytes)`;
}

function proxyProblem(text: string): string | undefined {
  const [, address = "", bits = "1"] = /^([^/]+)(?:\/(\d+))?$/.exec(text) ?? [];
  const maxBits = isIP(address) === 4 ? 32 : 128;
  const isValid = isIP(address) !== 0 && Number(bits) >= 1 && Number(bits) <= maxBits;
  return isValid ? undefined : 'must be an IP address or a range, as in "127.0.0.1" or "10.0.0.0/8"';
}

const SECRET =
  'a secret of at least 32 characters (`openssl rand -hex 32` makes one), { file = "PATH" } or { env = "NAME" }';

export const serverKeys = {
  server: Table({
    listen: Type.String({
      default: "127.0.0.1:8080",
      problem: listenProblem,
      description:
        "`HOST:PORT`, `[IPV6]:PORT`, `unix:/PATH`, or a socket from systemd: `systemd` for the first, " +
        "`systemd:NAME` by its FileDescriptorName. Port 0 takes a free one.",
    }),
    base_path: Type.String({
      default: "",
      pattern: "^(/[\\w~-][\\w.~-]*)*$",
      expected: '"" or a path with a leading and no trailing slash, as in "/mail"',
      description: "The path that all pages lie below, such as `/mail`. The proxy must pass it on.",
    }),
    trusted_proxies: Type.Array(Type.String({ problem: proxyProblem }), {
      default: [],
      description:
        "The addresses or ranges whose X-Forwarded-For, -Proto and -Host are believed. " +
        "A peer on a Unix socket counts as 127.0.0.1.",
    }),
    secrets: Type.Array(Secret({ minLength: 32, expected: SECRET }), {
      minItems: 1,
      description: "Secrets of at least 32 characters, the same on every web node. The first seals; all of them open.",
    }),
    workers: Type.Integer({
      default: 1,
      minimum: 1,
      maximum: 256,
      description: "How many processes answer requests. More than the machine has cores gain nothing.",
    }),
    drain_seconds: Type.Integer({
      default: 30,
      minimum: 0,
      maximum: 3600,
      description: "How long a worker may take to finish its requests at a stop or reload.",
    }),
  }),
  site: Table({
    name: Type.String({ default: "JWebmail", description: "The name in titles and on the login page." }),
    admin_contact: Type.String({ default: "", description: "The address that the about page shows." }),
    default_language: Type.String({
      default: "en",
      description: "The language for a browser that asks for none that is installed.",
    }),
    authserv_id: Type.String({
      default: "",
      description:
        "The name that your mail server puts first in its Authentication-Results headers. No other's are believed.",
    }),
  }),
  log: Table({
    level: Choice(["debug", "info", "warn", "error", "silent"], {
      default: "info",
      description: "`info` logs a line for each request; `warn` only failed logins and trouble.",
    }),
  }),
  metrics: Table({
    listen: Type.Optional(
      Type.String({
        problem: listenProblem,
        description: "Where Prometheus finds /metrics, in the forms of `server.listen`. Left out, there are none.",
      }),
    ),
  }),
};
