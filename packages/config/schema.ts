import { type Static, type TObject, Type } from "@sinclair/typebox";
import { backendKeys } from "./sections/backend.ts";
import { sendingKeys } from "./sections/sending.ts";
import { serverKeys } from "./sections/server.ts";
import { sessionKeys } from "./sections/session.ts";

const keys = { ...serverKeys, ...backendKeys, ...sessionKeys, ...sendingKeys };
export type Config = Static<TObject<typeof keys>>;

/** Keys that are each right, and wrong together. */
function contradiction({ server, store, session, sending: { smtp } }: Config): string | undefined {
  if (store.file === ":memory:" && store.redis_url === "" && server.workers > 1) {
    return 'has store.file = ":memory:", which several server.workers cannot share; name a file, or use one worker';
  }
  if (smtp.host !== "" && smtp.auth === "user" && session.mode === "cram") {
    return 'has sending.smtp.auth = "user", but with session.mode = "cram" no password is known; use "fixed" or "none"';
  }
  if (smtp.auth === "fixed" && (smtp.username === "" || smtp.password === "")) {
    return 'has sending.smtp.auth = "fixed" and no account; set sending.smtp.username and sending.smtp.password';
  }
  return undefined;
}

export const Config = Type.Object(keys, { additionalProperties: false, problem: contradiction });
