// The package, installed outside the checkout on a machine without a compiler. These tests need the npm registry.
import * as fs from "node:fs";
import { dirname, join, relative } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { packageRoot } from "#installation";
import { seedJourney, walkJourney } from "../browser/journey.ts";
import { lacksChromium, launchBrowser, openPage } from "../support/browser.ts";
import { mail, temporaryFolder, temporaryMaildir } from "../support/maildir.ts";
import { lacks } from "../support/needs.ts";
import { LOGIN, PASSWORD, visitor } from "../support/site.ts";
import { run, start } from "./programs.ts";

const NODE_LTS = 26;
const INSTALL_TIMEOUT_MS = 900_000;
const NOT_SOURCE = [".git", ".cache", "dist", "node_modules", "jwebmail.toml"];
const BUILD_TOOLS = ["cc", "c++", "gcc", "g++", "clang", "make", "python", "python3"];
const QUIET = ["--prefer-offline", "--no-audit", "--no-fund"];

const top = temporaryFolder();
const [source, traps] = [join(top.path, "source"), join(top.path, "traps")];
afterAll(top.remove);

async function succeed(command, cwd = top.path) {
  // Neither the checkout's tools nor the settings that `npm test` passes down may help.
  const inherited = Object.keys(process.env).filter((name) =>
    /^npm_(package|lifecycle|config_(local_|global_)?prefix)|^GIT_/.test(name),
  );
  const path = process.env.PATH.split(":").filter((folder) => !folder.includes("node_modules"));
  const env = { ...Object.fromEntries(inherited.map((name) => [name, undefined])), PATH: [traps, ...path].join(":") };
  const { status, output } = await run(command, { cwd, env });
  expect(status, `${command.join(" ")}: ${output}`).toBe(0);
  return output;
}

async function serve(jwebmail, maildir, node = process.execPath) {
  const env = { JWEBMAIL_LOGIN: LOGIN, JWEBMAIL_PASSWORD: PASSWORD, PATH: `${dirname(node)}:${process.env.PATH}` };
  const server = start([jwebmail, "serve", "--maildir", maildir.path, "--listen", "127.0.0.1:0"], { cwd: "/", env });
  onTestFinished(() => server.stop().then(maildir.remove));
  return { url: await server.url(), pid: server.pid };
}

async function expectToWork(bin) {
  const jwebmail = join(bin, "jwebmail");
  const manifest = JSON.parse(fs.readFileSync(join(packageRoot, "package.json"), "utf8"));
  for (const name of Object.keys(manifest.bin)) expect(await succeed([join(bin, name), "--help"])).toContain(name);
  for (const name of ["serve", "demo", "init", "check", "user", "index"]) {
    expect(await succeed([jwebmail, name, "--help"])).toContain(`jwebmail ${name}`);
  }
  const maildir = temporaryMaildir();
  maildir.deliver(mail({ Subject: "From the package" }));
  await succeed([jwebmail, "init", join(maildir.home, "etc")]);
  const client = visitor((await serve(jwebmail, maildir)).url);
  const { text } = await client.logIn();
  expect(text).toContain("From the package");
  expect((await client.get(/href="([^"]+\.css)"/.exec(text)[1])).status).toBe(200);
  expect(fs.existsSync(join(traps, "sprung"))).toBe(false);
}

beforeAll(() => {
  fs.cpSync(packageRoot, source, {
    recursive: true,
    filter: (path) => !NOT_SOURCE.includes(relative(packageRoot, path)),
  });
  fs.mkdirSync(traps);
  for (const tool of BUILD_TOOLS)
    fs.writeFileSync(join(traps, tool), `#!/bin/sh\ntouch "${traps}/sprung"\nexit 127\n`, { mode: 0o755 });
});

describe("from npm pack", () => {
  const bin = join(top.path, "packed/bin");

  beforeAll(async () => {
    fs.symlinkSync(join(packageRoot, "node_modules"), join(source, "node_modules"));
    await succeed(["npm", "pack", "--pack-destination", top.path], source);
    fs.rmSync(join(source, "node_modules"));
    const archive = fs.readdirSync(top.path).find((name) => name.endsWith(".tgz"));
    await succeed(["npm", "install", "--global", "--prefix", dirname(bin), ...QUIET, `./${archive}`]);
  }, INSTALL_TIMEOUT_MS);

  test("every command works, and it serves mail", () => expectToWork(bin));

  test.skipIf(lacksChromium())(
    `the main journey works on Node ${NODE_LTS}`,
    { timeout: INSTALL_TIMEOUT_MS },
    async () => {
      const binaries = `node-${process.platform}-${process.arch}`;
      await succeed(["npm", "install", "--prefix", "lts", "--ignore-scripts", ...QUIET, `${binaries}@${NODE_LTS}`]);
      const node = join(top.path, "lts/node_modules", binaries, "bin/node");
      expect(await succeed([node, "--version"])).toContain(`v${NODE_LTS}.`);

      const maildir = temporaryMaildir();
      seedJourney(maildir);
      const { url, pid } = await serve(join(bin, "jwebmail"), maildir, node);
      expect(fs.readlinkSync(`/proc/${pid}/exe`)).toBe(fs.realpathSync(node));
      const browser = await launchBrowser();
      onTestFinished(() => browser.close());
      await walkJourney(await openPage(browser), { url, maildir, login: LOGIN, password: PASSWORD });
    },
  );
});

describe.skipIf(lacks({ packages: { git: "git" } }))("from a git URL", () => {
  test("every command works, and it serves mail", { timeout: INSTALL_TIMEOUT_MS }, async () => {
    const author = ["-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"];
    for (const step of [["init"], ["add", "--all"], [...author, "commit", "--message", "Source"]]) {
      await succeed(["git", ...step], source);
    }
    // Not --global, which npm passes on to the clone's own install, and so leaves that without its build tools.
    const project = join(top.path, "project");
    fs.mkdirSync(project);
    fs.writeFileSync(join(project, "package.json"), "{}");
    await succeed(["npm", "install", ...QUIET, `git+file://${source}`], project);
    await expectToWork(join(project, "node_modules/.bin"));
  });
});
