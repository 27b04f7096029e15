// What the gate, the authenticator and the extractor read before they touch any mail.
import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { Value } from "@sinclair/typebox/value";
import fc from "fast-check";
import { UnreadableHash, verifyCramMd5, verifyPassword } from "#password-hash";
import { ERROR_KINDS, frame, methods } from "#protocol";
import { answer } from "../../apps/extractor/requests.ts";
import { parseLogin } from "../../apps/gate/login-line.ts";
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

function checkLogin(line) {
  const login = parseLogin(line);
  if (!login) return;
  const { method, params } = parsed(line);
  assert.equal(method, "login");
  assert.deepEqual([login.login, login.secret], [params.login, params.secret]);
  assert.deepEqual(
    [login.login, login.secret, login.challenge].map((field) => typeof field),
    Array(3).fill("string"),
  );
  assert.equal(login.change_password, params.change_password === true);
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

const HASHES = [
  "{PLAIN}hunter2",
  "{PLAIN.hex}68",
  "{CLEAR.B64}aA==",
  `{SSHA256}${"A".repeat(48)}`,
  `{SHA256-CRYPT}$5$rounds=10$salt$${"a".repeat(43)}`,
  `$6$rounds=10$salt$${"a".repeat(86)}`,
  `{BLF-CRYPT}$2y$04$${"a".repeat(53)}`,
  `{ARGON2ID}$argon2id$v=19$m=8,t=1,p=1$${"a".repeat(22)}$${"a".repeat(43)}`,
];
/** A cost is the admin's to choose, and a high one takes hours. */
const COSTLY = /(?:rounds|[mtp])=\d{4}|\$2[aby]\$(?:0[6-9]|[12]\d|3[01])/;

async function checkHash(stored) {
  const withoutKey = createHmac("md5", "").update("<1@host>").digest("hex");
  assert(!verifyCramMd5(withoutKey, "<1@host>", stored));
  try {
    assert.equal(await verifyPassword("not the password", stored), false);
  } catch (error) {
    if (!(error instanceof UnreadableHash)) throw error;
  }
}

export const mailSideTargets = {
  "login line": fc.property(
    linesLike([
      { method: "login", params: { login: "ada", secret: "a", challenge: "<1@host>", change_password: true } },
    ]),
    checkLogin,
  ),
  request: fc.asyncProperty(
    linesLike([
      { id: 1, method: "list", params: { subfolder: "", start: 0, end: 9, sort_by: "!date" } },
      { id: "a", method: "set_flags", params: { messages: [{ folder: "", mid: "MQ" }], add: "S", remove: "" } },
      { method: "folders" },
    ]),
    checkRequest,
  ),
  "password hash": fc.asyncProperty(
    damaged(HASHES, [..."{}$.=,!*019z", ".hex", ".b64"]).filter((stored) => !COSTLY.test(stored)),
    checkHash,
  ),
};
