import { CommandError, EXIT_TEMPORARY } from "#command-line";
import { reasonOf } from "./errors.ts";
import type { CommonSettings } from "./settings.ts";

/** Lines on standard error. They bear the names of the C tools, which existing log filters look for. */
export class Log {
  readonly #name: string;
  readonly #settings: Pick<CommonSettings, "verbosity">;

  constructor(name: string, settings: Pick<CommonSettings, "verbosity">) {
    this.#name = name;
    this.#settings = settings;
    // A logger that has gone must not take the connections with it.
    process.stderr.on("error", () => {});
  }

  status(line: string): void {
    if (this.#settings.verbosity === "status") this.error(line);
  }

  error(line: string): void {
    if (this.#settings.verbosity !== "quiet") process.stderr.write(`${this.#name}: ${line.replaceAll("\n", " ")}\n`);
  }

  fatal(error: unknown): never {
    this.error(`fatal: ${reasonOf(error)}`);
    process.exit(error instanceof CommandError ? error.exitCode : EXIT_TEMPORARY);
  }
}
