import { execFile } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { clientOf } from "./client.ts";
import { freshMailbox } from "./mailboxes.ts";
import { must } from "./report.ts";

export const CONNECTIONS = 8;

/** List pages per second, as `wrk` counts them after a round to warm up. */
export async function pagesPerSecond(start, count) {
  const site = await start(freshMailbox(count));
  try {
    const client = clientOf(site);
    await client.logIn();
    await client.untilIndexed();
    await sleep(3000);
    const options = ["-t1", `-c${CONNECTIONS}`, "--timeout", "30s", "-H", `Cookie: ${client.cookie()}`];
    const load = (duration) =>
      promisify(execFile)("wrk", [...options, "-d", duration, site.url + site.paths.list(1, "!date")]);
    await load("3s");
    const { stdout } = await load("10s");
    must(!stdout.includes("Non-2xx"), "some pages failed under load");
    // A session that had ended would have given quick redirects.
    await client.list();
    return Number(/Requests\/sec: +([\d.]+)/.exec(stdout)[1]);
  } finally {
    await site.stop();
  }
}
