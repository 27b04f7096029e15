/** The inside of a worker. */
import type { Socket } from "node:net";
import { EXIT_TEMPORARY, messageOf } from "#command-line";
import { configFrom } from "#config";
import type { Order, Report } from "./messages.ts";
import { type Service, startService } from "./service.ts";

/** A report to a supervisor that is gone is dropped. */
function report(message: Report, then: () => void = () => {}): void {
  process.send?.(message, then);
}

export function runWorker(worker: number): void {
  let service: Service | undefined;
  let isStopping = false;

  async function start(config: unknown): Promise<void> {
    try {
      service = await startService(configFrom(config), { worker });
      report({ type: "ready" });
    } catch (error) {
      report({ type: "failed", cause: messageOf(error) }, () => process.exit(EXIT_TEMPORARY));
    }
  }

  function accept(id: number, socket: Socket): void {
    // A socket that the supervisor does not hear of again goes to another worker.
    if (process.connected) report({ type: "accepted", id }, () => service?.accept(socket));
    else socket.destroy();
  }

  async function stop(lingerMs: number): Promise<void> {
    if (isStopping) return;
    isStopping = true;
    if (process.connected) process.disconnect(); // tells the supervisor to send no more
    await service?.stop({ lingerMs });
    process.exit(0);
  }

  process.on("message", async (order: Order, socket) => {
    if (order.type === "connection" && socket) accept(order.id, socket as Socket);
    if (order.type === "measure") report({ type: "samples", samples: (await service?.samples()) ?? [] });
    if (order.type === "start") await start(order.config);
    if (order.type === "stop") await stop(order.lingerMs);
  });
  process.on("disconnect", () => stop(0));
  process.on("SIGTERM", () => stop(0));
  // A terminal sends these to the whole process group. They are for the supervisor.
  for (const signal of ["SIGINT", "SIGHUP"]) process.on(signal, () => {});
  report({ type: "awake" });
}
