import type { StdioOptions } from "node:child_process";
import type { Socket } from "node:net";
import { finished } from "node:stream/promises";
import type { TLSSocket } from "node:tls";
import { type Command, forwardSignals, startProgram } from "#child-program";
import { codeOf, messageOf, runProgram } from "#command-line";
import { failure, Log, linger, pump, relay, TransportError, timedOut } from "#ucspi";
import { type Connection, connect } from "./connect.ts";
import { parseArguments, Settings, USAGE } from "./settings.ts";

const DESCRIPTORS: StdioOptions = ["inherit", "inherit", "inherit", "ignore", "ignore", "ignore", "pipe", "pipe"];
const LINGER_MS = 2000;

/** In TLS 1.3 a server judges the client's certificate after the client has finished its handshake. */
function relayFailure(error: unknown, answered: boolean): TransportError {
  const looksRefused = !answered && ["ECONNRESET", "EPIPE"].includes(codeOf(error) ?? "");
  return failure(looksRefused ? "the server hung up (did it refuse our certificate?)" : "unable to speak SSL", error);
}

/** Tells whether the server has sent anything. */
function watchAnswer(socket: TLSSocket): () => boolean {
  let answered = false;
  socket.pause().once("data", () => {
    answered = true;
  });
  // Node takes a reset that arrives together with data for an orderly end. Only then is the peer's address gone.
  const checkEnd = (): void => {
    if (answered || socket.writableEnded || socket.remoteAddress !== undefined) return;
    socket.destroy(Object.assign(new Error("connection reset by peer"), { code: "ECONNRESET" }));
  };
  if (socket.readableEnded) checkEnd();
  else socket.once("end", checkEnd);
  return () => answered;
}

async function runCommand(command: Command, { socket, environment }: Connection): Promise<number> {
  const program = await startProgram(command, { stdio: DESCRIPTORS, env: environment }).catch((error) => {
    throw new TransportError(messageOf(error));
  });
  forwardSignals([program]);
  const [input, output] = program.child.stdio.slice(6) as [Socket, Socket];
  const answered = watchAnswer(socket);
  try {
    // Reading the input's socket is how we learn that the program has closed it.
    await relay(socket, { input: input.resume(), output });
    await linger(socket, LINGER_MS);
    if (socket.errored && !answered() && !socket.readableEnded) throw socket.errored;
  } catch (error) {
    await program.ended;
    throw relayFailure(error, answered());
  }
  return (await program.ended).exitStatus;
}

/** Ends when the server does, so that whoever reads our output learns of it at once. */
async function relayStandardStreams({ socket }: Connection): Promise<number> {
  const answered = watchAnswer(socket);
  socket.on("timeout", () => socket.destroy(timedOut()));
  process.stdin.on("end", () => socket.end());
  process.stdout.on("error", (error) => socket.destroy(error));
  pump(process.stdin, socket);
  pump(socket, process.stdout);
  try {
    await finished(socket, { writable: false });
    if (socket.errored) throw socket.errored;
    await new Promise((resolve) => process.stdout.write("", resolve));
  } catch (error) {
    throw relayFailure(error, answered());
  }
  return 0;
}

runProgram({ name: "jwebmail-sslclient", usage: USAGE }, async (args) => {
  const settings = new Settings();
  const log = new Log("sslclient", settings);
  try {
    const operands = parseArguments(args, settings);
    const connection = await connect(operands, settings, log);
    const { command } = operands;
    process.exit(await (command[0] === "-" ? relayStandardStreams(connection) : runCommand(command, connection)));
  } catch (error) {
    log.fatal(error);
  }
});
