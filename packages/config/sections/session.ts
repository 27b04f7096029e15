import { Type } from "@sinclair/typebox";
import { Table } from "../table.ts";

export const sessionKeys = {
  session: Table({ mode: Type.Literal("s3d", { default: "s3d" }) }),
};
