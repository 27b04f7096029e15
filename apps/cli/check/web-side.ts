import { once } from "node:events";
import { existsSync } from "node:fs";
import { get, type IncomingMessage } from "node:http";
import { codeOf, messageOf } from "#command-line";
import { type Config, parseListenAddress } from "#config";
import { checkSending } from "#outgoing";
import { hasRoot } from "#privileges";
import { openStore, storeFile } from "#store";
import type { Report } from "./report.ts";

const ANSWER_TIMEOUT_MS = 10_000;

export async function checkStore(report: Report, config: Config): Promise<void> {
  const usesRedis = config.store.redis_url !== "";
  const place = usesRedis ? "Redis" : storeFile(config.store);
  if (!usesRedis && hasRoot() && !existsSync(place)) {
    return report.warn("session store", `${place} was not tried, as root would come to own it`, "give --account");
  }
  try {
    const store = await openStore(config);
    // A write, which a full disk or a read-only replica refuses.
    await store.setIfAbsent("check", "", 1).finally(() => store.close());
    report.ok("session store", `${place} takes writes`);
  } catch (error) {
    const remedy = usesRedis
      ? "start Redis, and check store.redis_url and its password"
      : `let this account write to the folder of ${place}, or set store.file`;
    report.fail("session store", error, remedy);
  }
}

export async function checkSubmission(report: Report, { sending }: Config): Promise<void> {
  const { smtp, sendmail } = sending;
  try {
    await checkSending(sending);
    report.ok("sending", smtp.host ? `${smtp.host}:${smtp.port} answers` : `${sendmail[0]} can be run`);
  } catch (error) {
    report.fail("sending", error);
  }
}

/** Only a warning: it is wise to check a set-up before starting it. */
export async function checkWebApp(report: Report, { server }: Config): Promise<void> {
  const address = parseListenAddress(server.listen);
  if (!address || address.kind === "systemd") return;
  const target = address.kind === "unix" ? { socketPath: address.path } : { host: address.host, port: address.port };
  const request = get({
    ...target,
    path: `${server.base_path}/readyz`,
    signal: AbortSignal.timeout(ANSWER_TIMEOUT_MS),
  });
  try {
    const [{ statusCode }] = (await once(request, "response")) as [IncomingMessage];
    if (statusCode === 200) report.ok("web app", `ready at ${server.listen}`);
    else
      report.warn(
        "web app",
        `${server.listen} answers /readyz with ${statusCode}`,
        "read its log; or another program has the port",
      );
  } catch (error) {
    const cause = codeOf(error) ?? messageOf(error);
    report.warn("web app", `nothing answers at ${server.listen} (${cause})`, "start it, and read its log");
  }
}
