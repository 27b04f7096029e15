// The built extractor as a child process. Every result is checked against the protocol's schema.
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { Value } from "@sinclair/typebox/value";
import { LineSplitter } from "#getln";
import { programCommand } from "#installation";
import { CHUNK_BYTES, frame, MAX_RESPONSE_BYTES, methods, ProtocolError } from "#protocol";

/**
 * Resolves once the extractor is ready. `call` rejects with a ProtocolError, or with a plain Error when the process
 * has ended. `wrapper` is a command to run it under, such as `["prlimit", "--nofile=64"]`.
 */
export async function startExtractor(maildir, { login = "me@example.org", osUser = "-", env, wrapper = [] } = {}) {
  const [command, ...args] = [...wrapper, ...programCommand("extractor"), maildir, osUser, login];
  const child = spawn(command, args, { env: { ...process.env, ...env } });
  const waiting = new Map();
  /** Every line that answers no call of ours: notifications, and errors without an id. */
  const unsolicited = [];
  let log = "";
  let ended = null;

  child.stdin.on("error", () => {}); // Reported through `ended`.
  child.stderr.on("data", (chunk) => (log += chunk));
  const closed = new Promise((resolve) => {
    child.on("close", (code, signal) => {
      ended = Object.assign(new Error(`the extractor ended with ${code ?? signal}: ${log}`), { exitCode: code });
      for (const { reject } of waiting.values()) reject(ended);
      resolve(code ?? signal);
    });
  });
  const lines = new LineSplitter({ maxBytes: MAX_RESPONSE_BYTES });
  child.stdout.on("data", (chunk) => {
    for (const line of lines.push(chunk)) {
      const message = JSON.parse(line.bytes.toString());
      const key = message.id ?? message.method;
      if (waiting.has(key)) waiting.get(key).resolve(message);
      else unsolicited.push(message);
      waiting.delete(key);
    }
  });
  const next = (key) =>
    new Promise((resolve, reject) => (ended ? reject(ended) : waiting.set(key, { resolve, reject })));

  let lastId = 0;
  async function call(method, params = {}) {
    child.stdin.write(frame({ id: ++lastId, method, params }));
    const { result, error } = await next(lastId);
    if (error) throw new ProtocolError(error.data.kind, error.message);
    const schema = methods[method].result;
    const fault = Value.Check(schema, result) ? undefined : Value.Errors(schema, result).First();
    if (fault) throw new TypeError(`the result of ${method} is malformed at "${fault.path}": ${fault.message}`);
    return result;
  }

  /** A whole part; by default the whole message. */
  async function raw({ folder, mid }, path = "") {
    const chunks = [];
    for (let offset = 0; offset !== null; ) {
      const chunk = await call("raw", { folder, mid, path, offset });
      chunks.push(Buffer.from(chunk.data, "base64"));
      offset = chunk.next_offset;
    }
    return Buffer.concat(chunks);
  }

  /** Returns the stage's id. */
  async function stage(content) {
    const [bytes, stage_id] = [Buffer.from(content), randomUUID()];
    for (let offset = 0; offset < bytes.length; offset += CHUNK_BYTES) {
      await call("stage", { stage_id, offset, data: bytes.toString("base64", offset, offset + CHUNK_BYTES) });
    }
    return stage_id;
  }

  async function append(content, { to = { folder: "" }, flags = "", ...rest } = {}) {
    return call("append", { stage_id: await stage(content), to, flags, ...rest });
  }

  /** A folder's TopHeads, oldest first, each with `folder` and `mid` so that it serves as a reference. */
  async function list(folder = "") {
    const heads = await call("list", { subfolder: folder, start: 0, end: 2 ** 32 - 1, sort_by: "date" });
    return heads.map((head) => ({ ...head, folder, mid: head.message_handle }));
  }

  /** Both resolve with the exit code or the signal's name. */
  function stop() {
    child.stdin.end();
    return closed;
  }
  function kill() {
    child.kill("SIGKILL");
    return closed;
  }

  const ready = (await next("ready")).params;
  return { child, ready, closed, unsolicited, log: () => log, call, raw, stage, append, list, stop, kill };
}
