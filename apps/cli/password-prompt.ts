/** A password never comes from an argument or the environment, where other accounts could read it. */
import { createInterface } from "node:readline/promises";
import { Writable } from "node:stream";
import { CommandError } from "#command-line";
import { decodeText } from "#text-file";

const MAX_INPUT_BYTES = 4096;

async function askOnTerminal({ twice }: { twice: boolean }): Promise<string> {
  // Readline echoes to its output, so that one leads nowhere.
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 });
  terminal.on("SIGINT", () => terminal.close());
  const lines = terminal[Symbol.asyncIterator]();
  async function ask(prompt: string): Promise<string> {
    process.stderr.write(prompt);
    const { value, done } = await lines.next();
    process.stderr.write("\n");
    if (done) throw new CommandError("no password was given; nothing has changed");
    return value;
  }
  try {
    const password = await ask("Password: ");
    if (twice && password !== (await ask("Once more: "))) throw new CommandError("the two passwords differ; try again");
    return password;
  } finally {
    terminal.close();
  }
}

async function firstLineOfInput(): Promise<string> {
  let input = Buffer.alloc(0);
  for await (const chunk of process.stdin) {
    input = Buffer.concat([input, chunk]);
    if (input.length > MAX_INPUT_BYTES) throw new CommandError("standard input is too long; give only the password");
  }
  return decodeText(input).split("\n")[0] ?? "";
}

/** From a terminal, twice and unseen; otherwise the first line of standard input. */
export function readNewPassword(): Promise<string> {
  return process.stdin.isTTY ? askOnTerminal({ twice: true }) : firstLineOfInput();
}

export function readPassword(): Promise<string> {
  return process.stdin.isTTY ? askOnTerminal({ twice: false }) : firstLineOfInput();
}
