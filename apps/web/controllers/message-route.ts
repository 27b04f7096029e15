// What the routes of the form /ROUTE/HANDLE?folder= share.
import { type Static, type TObject, type TProperties, Type } from "@sinclair/typebox";
import type { FastifySchema } from "fastify";
import { FolderName, Handle, type MessageRef } from "#protocol";

export const Switch = Type.Optional(Type.Integer({ minimum: 0, maximum: 1 }));
export const PartPath = Type.Optional(Type.String({ maxLength: 500, pattern: "^[0-9.]*$" }));

export interface MessageRoute<Parameters extends TProperties> {
  Params: { mid: string };
  Querystring: Static<TObject<Parameters>> & { folder?: string };
}

export function messageSchema(parameters: TProperties): FastifySchema {
  return {
    params: Type.Object({ mid: Handle }),
    querystring: Type.Object({ ...parameters, folder: Type.Optional(FolderName) }),
  };
}

export function refOf({ params, query }: { params: { mid: string }; query: { folder?: string } }): MessageRef {
  return { folder: query.folder ?? "", mid: params.mid };
}
