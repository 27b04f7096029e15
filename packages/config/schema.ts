import { type Static, Type } from "@sinclair/typebox";
import { backendKeys } from "./sections/backend.ts";
import { sendingKeys } from "./sections/sending.ts";
import { serverKeys } from "./sections/server.ts";
import { sessionKeys } from "./sections/session.ts";

export const Config = Type.Object(
  { ...serverKeys, ...backendKeys, ...sessionKeys, ...sendingKeys },
  { additionalProperties: false },
);
export type Config = Static<typeof Config>;
