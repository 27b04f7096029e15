import { Type } from "@sinclair/typebox";
import { Table } from "../table.ts";

export const serverKeys = {
  server: Table({
    listen: Type.String({ default: "127.0.0.1:8080" }),
    /** Empty, or with a leading and no trailing slash. */
    base_path: Type.String({ default: "" }),
    trusted_proxies: Type.Array(Type.String(), { default: [] }),
    /** The first seals; all of them open. */
    secrets: Type.Array(Type.String({ minLength: 32 }), { minItems: 1 }),
  }),
  site: Table({
    name: Type.String({ default: "JWebmail" }),
    admin_contact: Type.String({ default: "" }),
    default_language: Type.String({ default: "en" }),
    authserv_id: Type.String({ default: "" }),
  }),
};
