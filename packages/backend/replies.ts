/** Nothing that the mail side says is believed before it has passed its schema. */
import { type Static, type TSchema, Type } from "@sinclair/typebox";
import { type TypeCheck, TypeCompiler } from "@sinclair/typebox/compiler";
import { ERROR_KINDS, type Method, methods, ProtocolError } from "#protocol";

const Incoming = Type.Object({
  id: Type.Optional(Type.Union([Type.Integer(), Type.Null()])),
  result: Type.Optional(Type.Unknown()),
  error: Type.Optional(
    Type.Object({ message: Type.String(), data: Type.Optional(Type.Object({ kind: Type.Optional(Type.String()) })) }),
  ),
  method: Type.Optional(Type.String()),
  params: Type.Optional(Type.Record(Type.String(), Type.Unknown())),
});
export type Incoming = Static<typeof Incoming>;

const incomingCheck = TypeCompiler.Compile(Incoming);
const resultChecks = new Map<Method, TypeCheck<TSchema>>();

export function parseIncoming(line: Buffer): Incoming | undefined {
  try {
    const message: unknown = JSON.parse(line.toString());
    return incomingCheck.Check(message) ? message : undefined;
  } catch {
    return undefined; // The parser's message quotes the line, which may be mail.
  }
}

/** Throws unless the reply holds a result of the method's shape. */
export function resultOf(method: Method, { result, error }: Incoming): unknown {
  if (error) {
    throw new ProtocolError(ERROR_KINDS.find((kind) => kind === error.data?.kind) ?? "unavailable", error.message);
  }
  const check = resultChecks.get(method) ?? TypeCompiler.Compile<TSchema>(methods[method].result);
  resultChecks.set(method, check);
  if (check.Check(result)) return result;
  const fault = check.Errors(result).First();
  throw new ProtocolError("unavailable", `the answer to ${method} is malformed at "${fault?.path}": ${fault?.message}`);
}
