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
    listen: Type.String({ default: "127.0.0.1:8080", problem: listenProblem }),
    /** Empty, or with a leading and no trailing slash. */
    base_path: Type.String({
      default: "",
      pattern: "^(/[\\w~-][\\w.~-]*)*$",
      expected: '"" or a path with a leading and no trailing slash, as in "/mail"',
    }),
    trusted_proxies: Type.Array(Type.String({ problem: proxyProblem }), { default: [] }),
    /** The first seals; all of them open. */
    secrets: Type.Array(Secret({ minLength: 32, expected: SECRET }), { minItems: 1 }),
    workers: Type.Integer({ default: 1, minimum: 1, maximum: 256 }),
    /** How long a worker that is being stopped may take to finish its requests. */
    drain_seconds: Type.Integer({ default: 30, minimum: 0, maximum: 3600 }),
  }),
  site: Table({
    name: Type.String({ default: "JWebmail" }),
    admin_contact: Type.String({ default: "" }),
    default_language: Type.String({ default: "en" }),
    authserv_id: Type.String({ default: "" }),
  }),
  log: Table({
    level: Choice(["debug", "info", "warn", "error", "silent"], { default: "info" }),
  }),
  metrics: Table({
    listen: Type.Optional(Type.String({ problem: listenProblem })),
  }),
};
