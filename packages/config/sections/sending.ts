import { Type } from "@sinclair/typebox";
import { Table } from "../table.ts";

export const sendingKeys = {
  sending: Table({ sendmail: Type.Array(Type.String(), { default: ["sendmail"] }) }),
};
