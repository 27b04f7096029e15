import { CommandError } from "#command-line";

/** By letter. A handler that declares a parameter takes a value. */
export type OptionHandlers = Record<string, (value: string) => unknown>;

/**
 * Calls the handlers in order and returns the operands. As with getopt(3) options cluster, a value may be attached
 * or follow, and the first operand or `--` ends them. Node's parseArgs would go on into the program's arguments.
 */
export function getopt(args: readonly string[], handlers: OptionHandlers): string[] {
  const rest = [...args];
  while (/^-./s.test(rest[0] ?? "")) {
    const cluster = rest.shift() ?? "";
    if (cluster === "--") break;
    for (let at = 1; at < cluster.length; at++) {
      const letter = cluster.charAt(at);
      const handler = handlers[letter];
      if (!handler) throw new CommandError(`unknown option ${letter === "-" ? cluster : `-${letter}`}; see --help`);
      const takesValue = handler.length > 0;
      const value = takesValue ? cluster.slice(at + 1) || rest.shift() : "";
      if (value === undefined) throw new CommandError(`option -${letter} needs a value; see --help`);
      handler(value);
      if (takesValue) break;
    }
  }
  return rest;
}

/** `name` is the option or variable that holds the text. */
export function wholeNumber(name: string, text: string, least = 0, most = 2 ** 31 - 1): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new CommandError(`${name} must be a whole number from ${least} to ${most}, not "${text}"`);
}

/** Eleven days. Two such waits together still fit a timer. */
const LONGEST_WAIT_MS = 1e9;

export function secondsAsMs(name: string, text: string): number {
  return Math.min(wholeNumber(name, text, 0, 2 ** 32 - 1) * 1000, LONGEST_WAIT_MS);
}
