import { randomBytes } from "node:crypto";
import { readdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { parseArgs } from "node:util";
import { CommandError, runProgram } from "#command-line";
import { giveUpRoot } from "#privileges";

const usage = `Usage: demo-sendmail ROOT -i -f SENDER -- RECIPIENT…

The mail server of \`jwebmail demo\`. It delivers its input to each recipient who has
a Maildir of that name in ROOT, and drops it for the others.`;

void runProgram({ name: "demo-sendmail", usage }, async (args) => {
  const options = { i: { type: "boolean", short: "i" }, f: { type: "string", short: "f" } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const [root, ...recipients] = positionals;
  if (root === undefined) throw new CommandError("expected ROOT; see --help");
  giveUpRoot("-", root);

  const message = await buffer(process.stdin);
  const addressed = new Set(recipients.map((address) => address.toLowerCase().replace(/\+[^@]*/, "")));
  for (const user of readdirSync(root).filter((name) => addressed.has(name))) {
    const name = `${Math.floor(Date.now() / 1000)}.R${randomBytes(8).toString("hex")}.demo`;
    const envelope = Buffer.from(`Return-Path: <${values.f ?? ""}>\nDelivered-To: ${user}\n`);
    writeFileSync(join(root, user, "tmp", name), Buffer.concat([envelope, message]), { mode: 0o600 });
    renameSync(join(root, user, "tmp", name), join(root, user, "new", name));
  }
});
