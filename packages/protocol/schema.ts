import { type TInteger, type TNull, type TSchema, type TUnion, Type } from "@sinclair/typebox";

export const Count: TInteger = Type.Integer({ minimum: 0 });
export const Nothing = Type.Object({});

export function Nullable<T extends TSchema>(schema: T): TUnion<[T, TNull]> {
  return Type.Union([schema, Type.Null()]);
}

export interface MethodDefinition<Params extends TSchema, Result extends TSchema> {
  params: Params;
  result: Result;
  /** Whether a caller that got no answer may simply ask again. */
  repeatable: boolean;
}

export function reading<P extends TSchema, R extends TSchema>(params: P, result: R): MethodDefinition<P, R> {
  return { params, result, repeatable: true };
}

export function changing<P extends TSchema, R extends TSchema>(params: P, result: R): MethodDefinition<P, R> {
  return { params, result, repeatable: false };
}
