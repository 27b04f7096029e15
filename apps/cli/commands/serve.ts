import { parseArgs } from "node:util";
import { CommandError } from "#command-line";
import { WORKER_VARIABLE } from "../../web/server/messages.ts";

export const usage = `Usage: jwebmail serve --config FILE [--listen HOST:PORT]
       jwebmail serve --maildir DIR [--listen HOST:PORT]

  --config FILE        Serve as FILE says. SIGHUP reloads it without failing a request; SIGTERM stops.
  --maildir DIR        Serve one person's Maildir, with no configuration. Login and password come from
                       JWEBMAIL_LOGIN and JWEBMAIL_PASSWORD, else are made up and printed. Mail is sent
                       through the sendmail on PATH.
  --listen HOST:PORT   Default: server.listen; with --maildir, 127.0.0.1:8080 or any free port if that
                       is taken. Port 0 takes a free one.`;

export async function run(args: string[]): Promise<void> {
  const worker = process.env[WORKER_VARIABLE];
  if (worker && process.send) {
    const { runWorker } = await import("../../web/server/worker-process.ts");
    return runWorker(Number(worker));
  }
  const options = { config: { type: "string" }, maildir: { type: "string" }, listen: { type: "string" } } as const;
  const { config, maildir, listen } = parseArgs({ args, options }).values;
  if (config && !maildir) {
    const { supervise } = await import("../../web/server/supervisor.ts");
    await supervise(config, listen);
  } else if (maildir && !config) {
    const { serveMaildir } = await import("../local/own-maildir.ts");
    await serveMaildir(maildir, listen);
  } else {
    throw new CommandError("serve needs either --config FILE or --maildir DIR; `jwebmail demo` needs neither");
  }
  process.exit(0);
}
