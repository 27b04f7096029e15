/** Reads the `login` line one byte at a time: whatever follows it belongs to the extractor. */
import { fstatSync, readSync } from "node:fs";
import { Socket, type SocketConstructorOpts } from "node:net";
import { CommandError } from "#command-line";
import { type Line, LineSplitter } from "#getln";
import type { LoginParams } from "#protocol";

/** Room for the longest credentials with every character escaped. */
const MAX_LINE_BYTES = 8192;

function firstLineOfFile(splitter: LineSplitter): Line | undefined {
  for (let byte = Buffer.alloc(1); readSync(0, byte) > 0; byte = Buffer.alloc(1)) {
    const [line] = splitter.push(byte);
    if (line) return line;
  }
  return splitter.end();
}

/** Unlike a blocking read, this lets timers run. Node never closes descriptor 0 itself, only its handle. */
function firstLineOfStream(splitter: LineSplitter): Promise<Line | undefined> {
  return new Promise((resolve) => {
    let line: Line | undefined;
    const buffer = Buffer.alloc(1);
    function callback(): boolean {
      [line] = splitter.push(Buffer.from(buffer));
      if (line) input.destroy();
      return !line;
    }
    const input = new Socket({ fd: 0, writable: false, onread: { buffer, callback } } as SocketConstructorOpts);
    input.on("error", () => input.destroy());
    input.on("close", () => resolve(line ?? splitter.end()));
    input.resume();
  });
}

export function parseLogin(line: Line): LoginParams | undefined {
  try {
    const { method, params } = JSON.parse("bytes" in line ? line.bytes.toString() : "");
    const { login, secret, challenge = "", change_password } = params;
    if (method !== "login" || [login, secret, challenge].some((field) => typeof field !== "string")) return undefined;
    return { login, secret, challenge, change_password: change_password === true };
  } catch {
    // The parser's message would quote the password.
    return undefined;
  }
}

/** "none" if the caller went away without a word, as a health check does. */
export async function readLogin(): Promise<LoginParams | "none" | "too_long"> {
  const input = fstatSync(0);
  const splitter = new LineSplitter({ maxBytes: MAX_LINE_BYTES });
  const line = input.isSocket() || input.isFIFO() ? await firstLineOfStream(splitter) : firstLineOfFile(splitter);
  if (!line) return "none";
  if (line.kind === "too_long") return "too_long";
  const login = parseLogin(line);
  if (!login) throw new CommandError('the first line is no JSON-RPC "login" with a login and a secret; see --help');
  return login;
}
