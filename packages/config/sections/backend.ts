import { Type } from "@sinclair/typebox";

export const backendKeys = {
  backend: Type.Array(Type.Object({ type: Type.Literal("command"), command: Type.Array(Type.String()) })),
};
