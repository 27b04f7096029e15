// jwebmail-checkpassword --dovecot against a real Dovecot that runs only its authentication service.
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { addUser } from "#users-file";
import { temporaryFolder } from "../support/maildir.ts";
import { findCommand, lacks } from "../support/needs.ts";
import { answerTo, cramDigest, gate, idsOf, logIn, makeMaildir, ours, PASSWORD } from "./client.ts";

const ADA = "ada@example.org";
const IDS = { uid: 61_001, gid: 61_002 };

describe.skipIf(lacks({ root: true, packages: { "dovecot-core": "dovecot" } }))("a running Dovecot", () => {
  let folder = null;
  let dovecot = null;
  const at = (...names) => join(folder.path, ...names);
  const command = (maildir = "%h/Maildir", ...more) =>
    gate(maildir, "-", ...ours("--dovecot", at("run", "auth-client"), ...more));

  beforeAll(async () => {
    folder = temporaryFolder();
    makeMaildir(at(ADA, "Maildir"), "For Ada", IDS);
    await addUser(at("example.org"), { login: ADA, password: PASSWORD, ...IDS, home: at(ADA) });
    await addUser(at("example.org"), { login: "zoe@example.org", password: "pässwörd 密码", ...IDS, home: at(ADA) });
    fs.appendFileSync(at("example.org"), `shut@example.org:{PLAIN}${PASSWORD}::::::nologin=y\n`);
    fs.chmodSync(at("example.org"), 0o644);
    // Dovecot's account may not read this one, which is how a database fails.
    fs.writeFileSync(at("broken.example"), "", { mode: 0o600 });
    fs.writeFileSync(
      at("dovecot.conf"),
      `base_dir = ${at("run")}
      state_dir = ${at("state")}
      log_path = ${at("log")}
      protocols = none
      ssl = no
      auth_default_realm = example.org
      auth_failure_delay = 0
      passdb {
        driver = passwd-file
        args = ${at("%d")}
      }
      userdb {
        driver = passwd-file
        args = ${at("%d")}
      }
      `,
    );
    dovecot = spawn(findCommand("dovecot"), ["-F", "-c", at("dovecot.conf")], {
      stdio: ["ignore", "ignore", "inherit"],
    });
    await vi.waitUntil(() => fs.existsSync(at("run", "master.pid")), { timeout: 60_000 });
  });

  afterAll(async () => {
    if (dovecot?.kill()) await once(dovecot, "exit");

    folder.remove();
  });

  test("the extractor gets the uid, gid and home of the userdb, and keeps no socket of Dovecot's", async () => {
    const client = await logIn(command(), "Ada@Example.org ");
    expect(await client.subjects()).toEqual(["For Ada"]);
    expect(idsOf(client.child.pid)).toEqual({ uids: Array(4).fill(IDS.uid), gids: Array(4).fill(IDS.gid), groups: [] });
    const descriptors = `/proc/${client.child.pid}/fd`;
    const sockets = fs
      .readdirSync(descriptors)
      .filter((fd) => fs.statSync(join(descriptors, fd), { throwIfNoEntry: false })?.isSocket());
    expect(sockets).toEqual(["0", "1", "2"]);
    expect((await client.call("account")).can_change_password).toBe(false);
    expect(await answerTo(command(), "zoe", { secret: "pässwörd 密码" })).toBe("ready");
  });

  test("the mailbox is that of the name Dovecot knows the login by", async () => {
    expect(await (await logIn(command(at("%u", "Maildir")), "ada")).subjects()).toEqual(["For Ada"]);
  });

  test("a wrong password, an unknown user and a shut account are refusals", async () => {
    expect(await answerTo(command(), ADA, { secret: "wrong" })).toBe("bad_credentials");
    expect(await answerTo(command(), "who@example.org")).toBe("bad_credentials");
    expect(await answerTo(command(), "shut@example.org")).toBe("bad_credentials");
  });

  test("a failing database, a wrong socket and CRAM-MD5 are outages that name their cause", async () => {
    const cram = { challenge: "<1@host>", secret: cramDigest(PASSWORD, "<1@host>") };
    for (const [cause, ...attempt] of [
      ["could not check", command(), "ada@broken.example"],
      ["ENOENT", command("%h/Maildir", "--userdb", at("gone")), ADA],
      ["did not answer", gate("%h/Maildir", "-", ...ours("--dovecot", at("run", "auth-userdb"))), ADA],
      ["s3d", command(), ADA, cram],
    ]) {
      const client = await logIn(...attempt);
      expect([client.answer, client.log()]).toEqual(["unavailable", expect.stringMatching(cause)]);
    }
  });
});
