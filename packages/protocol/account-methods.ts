import { Type } from "@sinclair/typebox";
import { Nothing, reading } from "./schema.ts";

/** The methods that concern the login rather than the mail. */
export const accountMethods = {
  account: reading(Nothing, Type.Object({ second_factor: Type.Boolean(), can_change_password: Type.Boolean() })),
};
