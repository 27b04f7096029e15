/** How every program ends: a failure is one line that names the cause and the remedy, never a stack trace. */

/** The exit codes of the qmail family. */
export const EXIT_PERMANENT = 100;
export const EXIT_TEMPORARY = 111;

export class CommandError extends Error {
  readonly exitCode: number;

  constructor(message: string, exitCode: number = EXIT_PERMANENT) {
    super(message);
    this.exitCode = exitCode;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** `ENOENT` and its kin; undefined for an error that has no code. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}

function exitCodeOf(error: unknown): number {
  if (error instanceof CommandError) return error.exitCode;
  return codeOf(error)?.startsWith("ERR_PARSE_ARGS") ? EXIT_PERMANENT : EXIT_TEMPORARY;
}

/** Runs a program's main function on its arguments, or prints its usage when the first of them is `--help`. */
export async function runProgram(
  { name, usage }: { name: string; usage: string },
  main: (args: string[]) => void | Promise<void>,
): Promise<void> {
  const args = process.argv.slice(2);
  try {
    if (args[0] === "--help") console.log(usage);
    else await main(args);
  } catch (error) {
    console.error(`${name}: ${messageOf(error).replace(/\s*\n\s*/g, " ")}`);
    process.exit(exitCodeOf(error));
  }
}
