// What the mail side reads before it touches any mail.
import assert from "node:assert/strict";
import { Value } from "@sinclair/typebox/value";
import fc from "fast-check";
import { ERROR_KINDS, frame, methods } from "#protocol";
import { answer } from "../../apps/extractor/requests.ts";
import { bytesOf, damaged } from "./inputs.ts";

const JSON_TOKENS = [
  ...'{}[]",:\\-.09e',
  "null",
  "true",
  "1e999",
  "\\ud800",
  "\\n",
  "\xff",
  '"__proto__":{},',
  '"id":[],',
];

/** Bytes that are damaged as text, or a well-formed line in which one value is any other. */
function linesLike(messages) {
  const samples = messages.map((message) => frame(message).trimEnd());
  const withOtherValue = fc
    .tuple(fc.constantFrom(...samples), fc.nat(9), fc.jsonValue())
    .map(([sample, nth, other]) => {
      let count = 0;
      return Buffer.from(JSON.stringify(JSON.parse(sample), (_, value) => (count++ === nth ? other : value)));
    });
  return fc
    .oneof(damaged(samples, JSON_TOKENS).map(bytesOf), withOtherValue)
    .map((bytes) => ({ kind: "complete", bytes }));
}

function parsed({ bytes }) {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    return undefined;
  }
}

async function checkRequest(line) {
  const calls = [];
  const record = (method) => [method, (params) => ({ calls: calls.push({ method, params }) })];
  const handlers = Object.fromEntries(Object.keys(methods).map(record));
  const reply = (await answer({ handlers, admit: () => {}, log: () => {} }, line)).join("");
  const request = parsed(line);
  for (const { method, params } of calls)
    assert(method === request.method && Value.Check(methods[method].params, params));
  if (reply === "") return assert(!("id" in request));

  assert.match(reply, /^[^\n]+\n$/);
  const { id, result, error } = JSON.parse(reply);
  assert.equal(calls.length, result?.calls ?? 0);
  assert(result ? !error : ERROR_KINDS.includes(error.data.kind) && error.data.kind !== "unavailable");
  if (result || id !== null) assert.equal(JSON.stringify(id), JSON.stringify(request.id));
}

export const mailSideTargets = {
  request: fc.asyncProperty(
    linesLike([
      { id: 1, method: "list", params: { subfolder: "", start: 0, end: 9, sort_by: "!date" } },
      { id: "a", method: "set_flags", params: { messages: [{ folder: "", mid: "MQ" }], add: "S", remove: "" } },
      { method: "folders" },
    ]),
    checkRequest,
  ),
};
