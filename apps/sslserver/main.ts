import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { runProgram } from "#command-line";
import { addressesOf, failure, Log, type Operands, readKeyPassword, reasonOf } from "#ucspi";
import { Acceptor } from "./acceptor.ts";
import { Service } from "./service.ts";
import { parseArguments, Settings, USAGE } from "./settings.ts";

/** How long busy connections may go on after SIGTERM. A supervisor starts the next server only once we are gone. */
const STOP_DEADLINE_MS = 10_000;
const EVERY_ADDRESS = ["0", "", ":0"];

async function listen({ host, port }: Operands, { family, backlog }: Settings): Promise<Server> {
  // Given no address, Node takes both families, or IPv4 on a machine without IPv6.
  const wildcard = family === 4 ? "0.0.0.0" : undefined;
  const [address] = EVERY_ADDRESS.includes(host) ? [wildcard] : await addressesOf(host, family);
  const listener = createServer({ pauseOnConnect: true });
  try {
    await once(listener.listen({ host: address, port, backlog }), "listening");
  } catch (error) {
    throw failure(`unable to bind ${address ?? host} port ${port}`, error);
  }
  return listener;
}

/** Unlike an account's ids, either may be given alone. */
function switchIds({ uid, gid }: Settings): void {
  const posix = process as Required<NodeJS.Process>;
  try {
    if (posix.geteuid() === 0 && (uid ?? gid) !== undefined) posix.setgroups(gid === undefined ? [] : [gid]);
    if (gid !== undefined) posix.setgid(gid);
    if (uid !== undefined) posix.setuid(uid);
  } catch (error) {
    throw failure("unable to set the user or group id", error);
  }
}

async function serve(operands: Operands, settings: Settings, log: Log): Promise<void> {
  const passphrase = settings.readsPassword ? readKeyPassword() : undefined;
  const listener = await listen(operands, settings);
  // Nothing below waits, so no connection or signal is handled before the service exists.
  for (const signal of ["SIGTERM", "SIGINT"]) {
    process.on(signal, async () => {
      listener.close();
      await Promise.race([service.stop(), sleep(STOP_DEADLINE_MS)]);
      setImmediate(() => process.exit(0));
    });
  }
  if (!settings.switchesAfterKeys) switchIds(settings);
  if (settings.printsPort) console.log(String((listener.address() as AddressInfo).port));
  const acceptor = new Acceptor(settings, passphrase, log);
  if (settings.switchesAfterKeys) switchIds(settings);
  const service = new Service({ command: operands.command, settings, acceptor, log });
  listener.on("connection", (tcp) => service.serve(tcp));
  listener.on("error", (error) => log.error(`warning: unable to accept a connection: ${reasonOf(error)}`));
}

runProgram({ name: "jwebmail-sslserver", usage: USAGE }, async (args) => {
  const settings = new Settings();
  const log = new Log("sslserver", settings);
  try {
    await serve(parseArguments(args, settings), settings, log);
  } catch (error) {
    log.fatal(error);
  }
});
