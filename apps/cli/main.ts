import { CommandError, runProgram } from "#command-line";
import { version } from "../../package.json";

interface Command {
  usage: string;
  run(args: string[]): void | Promise<void>;
}

/** Loaded on demand, so that no command pays for another's libraries. */
const COMMANDS = new Map<string, () => Promise<Command>>([
  ["serve", () => import("./commands/serve.ts")],
  ["demo", () => import("./commands/demo.ts")],
  ["init", () => import("./commands/init.ts")],
  ["check", () => import("./commands/check.ts")],
  ["user", () => import("./commands/user.ts")],
  ["index", () => import("./commands/index.ts")],
]);

const usage = `Usage: jwebmail COMMAND [ARGUMENT…]

  demo     Try it on a sample mailbox
  serve    Run the web app, from a config file or for one Maildir
  init     Write a set-up for this mail server into a folder
  check    Find out what is wrong with a set-up
  user     Add, change, remove or list the users of a users file
  index    Build a Maildir's index ahead of its first login

\`jwebmail COMMAND --help\` tells more. \`jwebmail --version\` prints the version.`;

void runProgram({ name: "jwebmail", usage }, async ([name, ...args]) => {
  if (name === "--version") return console.log(version);
  if (name === undefined) return console.log(usage);
  const load = COMMANDS.get(name);
  if (!load) throw new CommandError(`there is no command "${name}"; \`jwebmail --help\` lists them`);
  const command = await load();
  return args.includes("--help") ? console.log(command.usage) : command.run(args);
});
