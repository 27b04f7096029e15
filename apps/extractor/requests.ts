/** From a line to its answer: JSON-RPC 2.0, with every call checked against the protocol's schemas. */
import { isUtf8 } from "node:buffer";
import { Errors } from "@sinclair/typebox/errors";
import { Check } from "@sinclair/typebox/value";
import type { Line } from "#getln";
import { explainFailure } from "#maildir";
import {
  frame,
  MAX_REQUEST_BYTES,
  MAX_RESPONSE_BYTES,
  type Method,
  methods,
  type Params,
  ProtocolError,
  type Result,
} from "#protocol";
import { EncodedChunk } from "./encoded-chunk.ts";

/** A method's result as its handler gives it. */
export type Answer<M extends Method> = {
  [Field in keyof Result<M>]: Field extends "data" ? EncodedChunk : Result<M>[Field];
};

/** One line, in the pieces in which it is written. */
export type Reply = readonly (string | EncodedChunk)[];

export type Handlers<Names extends Method = Method> = {
  [M in Names]: (params: Params<M>) => Answer<M> | Promise<Answer<M>>;
};

export interface Service {
  readonly handlers: Handlers;
  /** Throws to refuse a call. Sees calls in the order in which they came. */
  readonly admit: (method: Method) => void;
  readonly log: (line: string) => void;
}

type Id = string | number | null;

const PARSE_ERROR = -32700;
const INVALID_REQUEST = -32600;
const METHOD_NOT_FOUND = -32601;
const INVALID_PARAMS = -32602;
const SERVER_ERROR = -32000;

/** Most changes are not repeatable; these are. A refused permission means "read-only" for them too. */
const REPEATABLE_CHANGES: readonly Method[] = ["set_flags", "stage", "discard_staged"];

function failure(id: Id, code: number, message: string, kind: ProtocolError["kind"] = "invalid_request"): Reply {
  return [frame({ id, error: { code, message, data: { kind } } })];
}

export function tooLarge(): ProtocolError {
  return new ProtocolError("too_large", `the answer would be over ${MAX_RESPONSE_BYTES} bytes; ask for less at a time`);
}

function success(id: Id, result: object): Reply {
  if ("data" in result && result.data instanceof EncodedChunk) {
    const { data, ...rest } = result;
    const ending = '"}}\n';
    return [frame({ id, result: { ...rest, data: "" } }).slice(0, -ending.length), data, ending];
  }
  const line = frame({ id, result });
  if (line.length * 3 > MAX_RESPONSE_BYTES && Buffer.byteLength(line) > MAX_RESPONSE_BYTES) throw tooLarge();
  return [line];
}

function parse(bytes: Buffer): unknown {
  try {
    return isUtf8(bytes) ? JSON.parse(bytes.toString()) : undefined;
  } catch {
    return undefined;
  }
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isId(value: unknown): value is Id {
  return value === null || typeof value === "string" || typeof value === "number";
}

function isMethod(name: string): name is Method {
  return Object.hasOwn(methods, name);
}

async function call({ handlers, admit, log }: Service, id: Id, method: string, params: unknown): Promise<Reply> {
  if (method === "ping") return success(id, {});
  if (!isMethod(method)) return failure(id, METHOD_NOT_FOUND, `there is no method "${method.slice(0, 100)}"`);
  const definition = methods[method];
  try {
    admit(method);
    if (!Check(definition.params, params)) {
      const fault = Errors(definition.params, params).First();
      return failure(id, INVALID_PARAMS, `bad params${fault?.path} for ${method}: ${fault?.message}`);
    }
    return success(id, await handlers[method](params as never));
  } catch (error) {
    const isChange = !definition.repeatable || REPEATABLE_CHANGES.includes(method);
    const { kind, message } = explainFailure(error, isChange ? "writing" : "reading");
    if (!(error instanceof ProtocolError)) log(`${method} failed: ${error}`);
    return failure(id, kind === "invalid_request" ? INVALID_PARAMS : SERVER_ERROR, message, kind);
  }
}

/** The handler starts before this first awaits. A notification, which has no id, gets no answer. */
export async function answer(service: Service, line: Line): Promise<Reply> {
  if (line.kind === "too_long") {
    return failure(null, INVALID_REQUEST, `a request holds ${MAX_REQUEST_BYTES} bytes at most`, "too_large");
  }
  const request = parse(line.bytes);
  if (request === undefined) return failure(null, PARSE_ERROR, "the line is not JSON in UTF-8");
  if (!isObject(request)) return failure(null, INVALID_REQUEST, "a request is one JSON object");

  const { jsonrpc, id = null, method, params = {} } = request;
  if (!isId(id)) return failure(null, INVALID_REQUEST, "an id is a string or a number");
  if (jsonrpc !== "2.0" || typeof method !== "string") {
    return failure(id, INVALID_REQUEST, 'a request needs "jsonrpc":"2.0" and a method');
  }
  const reply = await call(service, id, method, params);
  return "id" in request ? reply : [];
}
