import { Type } from "@sinclair/typebox";
import { Choice, Path, Secret, Table } from "../table.ts";

export const sessionKeys = {
  login: Table({
    default_domain: Type.String({
      default: "",
      description: "Added to a login that was typed without a domain. If the gate has --domain, name the same here.",
    }),
    max_failures: Type.Integer({
      minimum: 1,
      default: 9,
      description: "The failed logins, from one address or to one account, after which further tries get a 429.",
    }),
    throttle_minutes: Type.Number({
      exclusiveMinimum: 0,
      default: 10,
      description: "How long failed logins are counted, and so the longest wait.",
    }),
  }),
  session: Table({
    mode: Choice(["s3d", "cram"], {
      default: "s3d",
      description:
        "`s3d` keeps the password encrypted under a key that only the browser's cookie holds. " +
        "With `cram` the password never leaves the browser, but the mail side needs it in the clear.",
    }),
    idle_minutes: Type.Number({
      exclusiveMinimum: 0,
      default: 120,
      description: "A session ends after this long without use.",
    }),
    max_hours: Type.Number({ exclusiveMinimum: 0, default: 24, description: "A session ends this long after login." }),
    remember_days: Type.Number({
      minimum: 0,
      maximum: 400,
      default: 30,
      description: 'How long a session lasts with "Stay signed in", used or not. 0 removes that choice.',
    }),
  }),
  store: Table({
    file: Path({
      default: "",
      description:
        "The embedded store of sessions, challenges and throttles. By default sessions.sqlite in $STATE_DIRECTORY, " +
        "else in ~/.local/state/jwebmail. `:memory:` forgets them at exit and suits one worker only.",
    }),
    redis_url: Secret({
      default: "",
      pattern: "^$|^rediss?://|^/",
      expected: "a redis:// or rediss:// URL, or a socket's absolute path",
      description:
        "Use Redis instead, to share them among web nodes: `redis://:PASSWORD@HOST:6379/0`, `rediss://…` for TLS, " +
        "or the path of a Unix socket.",
    }),
    redis_prefix: Type.String({ default: "jwebmail:", description: "Stands before every key in Redis." }),
  }),
};
