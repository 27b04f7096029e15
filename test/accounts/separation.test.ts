// Privilege separation with real accounts: one for the web app, and two that have mail.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { packageRoot } from "#installation";
import { addUser, findUser } from "#users-file";
import { files } from "../../package.json";
import { temporaryFolder } from "../support/maildir.ts";
import { findCommand, lacks } from "../support/needs.ts";
import { visitor } from "../support/site.ts";
import { answerTo, family, idsOf, logIn, makeMaildir, standIn } from "./client.ts";

const INSTALLED = ["package.json", ...files, "node_modules/@photostructure/sqlite", "node_modules/node-gyp-build"];
const NEEDS = { root: true, packages: { checkpw: "checkpw", passwd: "useradd", "util-linux": "setpriv" } };

/** Whether the process's writable memory holds each of these texts. */
function inMemory(pid, texts) {
  const memory = fs.openSync(`/proc/${pid}/mem`, "r");
  const regions = [...fs.readFileSync(`/proc/${pid}/maps`, "utf8").matchAll(/^(\w+)-(\w+) rw/gm)];
  const found = new Set();
  for (const [, from, to] of regions) {
    const bytes = Buffer.alloc(Number(BigInt(`0x${to}`) - BigInt(`0x${from}`)));
    try {
      fs.readSync(memory, bytes, 0, bytes.length, BigInt(`0x${from}`));
    } catch {
      // Unmapped since the list was read.
    }
    for (const text of texts) if (bytes.includes(text) || bytes.includes(text, 0, "utf16le")) found.add(text);
  }
  fs.closeSync(memory);
  return texts.map((text) => found.has(text));
}

describe.skipIf(lacks(NEEDS))("with real accounts", () => {
  const [web, ada, bob] = ["web", "ada", "bob"].map((role) => ({
    name: `jwt${randomBytes(3).toString("hex")}${role}`,
    secret: `the password of ${role}`,
  }));
  let folder = null;
  const at = (...names) => join(folder.path, ...names);
  const program = (name, copy = "public") => [at("node"), at(copy, "jwebmail", "dist", `${name}.cjs`)];
  const ownChain = (copy) => [
    ...program("gate", copy),
    "%h/Maildir",
    "-",
    ...program("checkpassword", copy),
    at("users"),
  ];
  const CHAINS = {
    "Debian's checkpw": () => [...program("gate"), "%h/Maildir", "-", findCommand("checkpw")],
    "jwebmail-checkpassword": () => ownChain("public"),
    "jwebmail-checkpassword, installed where only root can read": () => ownChain("private"),
    "an authenticator that leaves effective uid 0": () => [
      ...["env", `STAND_IN_CALLER=${web.uid}`, ...program("gate", "private"), at("%u", "Maildir"), "-"],
      ...standIn("qmail-authuser", at("qmail")),
    ],
  };
  /** Root often has further groups, and none of them may reach the extractor. */
  const withGroups = (command) => ["setpriv", "--groups", `0,${web.gid}`, ...command];
  const exactly = ({ uid, gid }) => ({ uids: Array(4).fill(uid), gids: Array(4).fill(gid), groups: [] });

  function idsOfExtractor(gatePid) {
    const { uids, gids, groups } = idsOf(family(gatePid).at(-1));
    return { uids, gids, groups: groups.filter((group) => group !== gids[0]) };
  }

  beforeAll(async () => {
    folder = temporaryFolder();
    for (const account of [web, ada, bob]) {
      const groups = account === ada ? ["--groups", web.name] : [];
      execFileSync(findCommand("useradd"), [
        "--user-group",
        "--no-create-home",
        "--home",
        at(account.name),
        ...groups,
        account.name,
      ]);
      [account.uid, account.gid] = ["-u", "-g"].map((flag) => Number(execFileSync("id", [flag, account.name])));
      fs.mkdirSync(at(account.name));
      fs.chownSync(at(account.name), account.uid, account.gid);
    }
    for (const { name, secret, uid, gid } of [ada, bob]) {
      const passwordFile = join(makeMaildir(at(name, "Maildir"), `For ${name}`, { uid, gid }), ".password");
      fs.writeFileSync(passwordFile, `${secret}\n`, { mode: 0o600 });
      fs.chownSync(passwordFile, uid, gid);
      await addUser(at("users"), { login: name, password: secret, uid: name, home: at(name) });
    }
    fs.mkdirSync(at("qmail", "users"), { recursive: true });
    fs.writeFileSync(at("qmail", "users", "authuser"), `${ada.name}:${ada.secret}\n${bob.name}:${bob.secret}\n`);

    // The checkout, and Node itself, may lie in a folder that only its owner can read.
    fs.copyFileSync(process.execPath, at("node"));
    fs.mkdirSync(at("private"), { mode: 0o700 });
    for (const copy of ["public", "private"]) {
      for (const path of INSTALLED) {
        fs.cpSync(join(packageRoot, path), at(copy, "jwebmail", path), { recursive: true, dereference: true });
      }
    }
    execFileSync("chmod", ["-R", "a+rX", at("public"), at("node")]);
  });

  afterAll(() => {
    for (const { name } of [ada, bob, web]) spawnSync(findCommand("userdel"), ["--force", name]);
    folder.remove();
  });

  test("the web account can open no Maildir and no password file, and one user not the other's Maildir", () => {
    const mayRead = ({ uid, gid }, path) => spawnSync("test", ["-r", path], { uid, gid, cwd: "/" }).status === 0;
    const [adaMail, bobMail] = [ada, bob].map(({ name }) => at(name, "Maildir"));
    expect([adaMail, bobMail, at("users")].map((path) => mayRead(web, path))).toEqual([false, false, false]);
    expect([adaMail, bobMail, at("users")].map((path) => mayRead(ada, path))).toEqual([true, false, false]);
  });

  test("the web account gains nothing by starting the extractor itself", async () => {
    const options = { uid: web.uid, gid: web.gid, cwd: "/" };
    for (const osUser of ["-", ada.name]) {
      const command = [...program("gate"), at("%u", "Maildir"), osUser, "env"];
      expect(await answerTo(command, ada.name, { options })).toBe("unavailable");
    }
  });

  describe.each(Object.entries(CHAINS))("through %s", (_name, chain) => {
    test("each extractor has its owner's uid and gid, no further group, and that owner's mail", async () => {
      for (const account of [ada, bob]) {
        const client = await logIn(withGroups(chain()), account.name, { secret: account.secret });
        expect(await client.subjects()).toEqual([`For ${account.name}`]);
        expect(idsOfExtractor(client.child.pid)).toEqual(exactly(account));
      }
    });

    test("one user's password opens nothing of the other's", async () => {
      const { secret } = ada;
      for (const login of [bob.name, `${ada.name}/../${bob.name}`, `${ada.name}\0${secret}\0`]) {
        expect(await answerTo(chain(), login, { secret })).toBe("bad_credentials");
      }
      const client = await logIn(chain(), ada.name, { secret });
      await expect(client.call("count", { folder: `../../${bob.name}/Maildir` })).rejects.toThrow();
    });

    test("nor does a link from her Maildir's place to his", async () => {
      const maildir = at(ada.name, "Maildir");
      fs.renameSync(maildir, `${maildir}.real`);
      fs.symlinkSync(at(bob.name, "Maildir"), maildir);
      fs.lchownSync(maildir, ada.uid, ada.gid);
      onTestFinished(() => {
        fs.unlinkSync(maildir);
        fs.renameSync(`${maildir}.real`, maildir);
      });
      expect(["unavailable", "bad_credentials"]).toContain(await answerTo(chain(), ada.name, { secret: ada.secret }));
    });
  });

  test("a named OS_USER is obeyed, and root is never one", async () => {
    const as = (osUser) => [...program("gate"), at("%u", "Maildir"), osUser, "env"];
    for (const osUser of [ada.name, String(ada.uid), `${ada.name}:${ada.name}`]) {
      expect(idsOfExtractor((await logIn(as(osUser), ada.name)).child.pid)).toEqual(exactly(ada));
    }
    for (const osUser of ["root", `${ada.uid}:0`, "no-such-account", bob.name]) {
      expect(await answerTo(as(osUser), ada.name)).toBe("unavailable");
    }
  });

  test("code that checkpw's user cannot read is an outage, though Node exits 1 like a wrong password", async () => {
    const command = [...program("gate", "private"), "%h/Maildir", "-", findCommand("checkpw")];
    const client = await logIn(command, ada.name, { secret: ada.secret });
    expect([client.answer, client.log()]).toEqual([
      "unavailable",
      expect.stringContaining("may read this installation"),
    ]);
  });

  test("the process that read the users file keeps neither it nor another user's hash", async () => {
    const { child } = await logIn(ownChain("public"), ada.name, { secret: ada.secret });
    const digest = findUser(at("users"), bob.name).password.slice(-31);
    expect(inMemory(child.pid, [at(ada.name, "Maildir"), digest])).toEqual([true, false]);
    const descriptors = `/proc/${child.pid}/fd`;
    const users = fs.statSync(at("users"));
    const open = fs.readdirSync(descriptors).map((fd) => fs.statSync(join(descriptors, fd), { throwIfNoEntry: false }));
    expect(open.filter((file) => file?.ino === users.ino && file.dev === users.dev)).toEqual([]);
  });

  test("a password change leaves the extractor without root, and the users file root's", async () => {
    const client = await logIn(ownChain("private"), bob.name, { secret: bob.secret, change_password: true });
    const before = findUser(at("users"), bob.name).password;
    expect(idsOfExtractor(client.child.pid)).toEqual(exactly(bob));
    await client.call("change_password", { new_password: bob.secret });
    expect(findUser(at("users"), bob.name).password).not.toBe(before);
    expect(fs.statSync(at("users"))).toMatchObject({ uid: 0, mode: 0o100600 });
  });

  test.each(Object.entries(CHAINS))(
    "the web app, under its own account, serves mail through %s",
    async (_name, chain) => {
      // What a socket unit with Accept=yes does.
      const gates = [];
      const [command, ...args] = chain();
      const listener = createServer({ pauseOnConnect: true }, (socket) => {
        const gate = spawn(command, args, { stdio: [socket, socket, "inherit"] });
        gates.push({ pid: gate.pid, ended: once(gate, "exit") });
        socket.destroy();
      });
      await once(listener.listen(at("gate.sock")), "listening");
      fs.chownSync(at("gate.sock"), web.uid, web.gid);
      const config = at(web.name, "jwebmail.toml");
      fs.writeFileSync(
        config,
        `server = { listen = "127.0.0.1:0", secrets = ["${randomBytes(32).toString("hex")}"] }
      store = { file = ":memory:" }
      backend = [{ type = "socket", path = "${at("gate.sock")}" }]`,
      );
      fs.chownSync(config, web.uid, web.gid);
      const [node, cli] = program("cli");
      const app = spawn(node, [cli, "serve", "--config", config], { uid: web.uid, gid: web.gid, cwd: "/" });
      const appEnded = once(app, "exit");
      onTestFinished(async () => {
        app.kill();
        await Promise.all([appEnded, ...gates.map(({ ended }) => ended), once(listener.close(), "close")]);
      });
      let log = "";
      for (const stream of [app.stdout, app.stderr]) stream.on("data", (chunk) => (log += chunk));
      const address = /http:\/\/127\.0\.0\.1:\d+/;
      await vi.waitUntil(() => address.test(log) || app.exitCode !== null, 100_000);
      const url = address.exec(log)?.[0] ?? expect.fail(log);

      for (const [account, other] of [
        [ada, bob],
        [bob, ada],
      ]) {
        const { text } = await visitor(url).logIn(account.name, account.secret);
        expect([text.includes(`For ${account.name}`), text.includes(`For ${other.name}`)]).toEqual([true, false]);
        expect(idsOfExtractor(gates.at(-1).pid)).toEqual(exactly(account));
      }
      expect((await visitor(url).logIn(bob.name, ada.secret)).status).toBe(401);
      expect(new Set(family(app.pid).flatMap((pid) => idsOf(pid).uids))).toEqual(new Set([web.uid]));
      expect(log).not.toContain("the password of");
    },
  );
});
