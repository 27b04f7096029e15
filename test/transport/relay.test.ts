// Limits, half-closing, back-pressure and peers that misbehave.
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { createServer } from "node:tls";
import { describe, expect, onTestFinished, test } from "vitest";
import {
  ask,
  certificates,
  clientCommand,
  listen,
  open,
  replyOf,
  runClient,
  shell,
  start,
  startServer,
} from "./tools.ts";

const MEGABYTE = Buffer.alloc(2 ** 20);
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

async function openPlain(port) {
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, "connect");
  return socket;
}

/** How many megabytes the other end takes before it stops taking them, of at most 200. */
async function megabytesTaken(socket) {
  for (let taken = 0; taken < 200; taken++) {
    const written = new Promise((resolve) => socket.write(MEGABYTE, () => resolve(true)));
    if (!(await Promise.race([written, sleep(400, false)]))) return taken;
  }
  return 200;
}

describe("the connection limit", () => {
  test("defers a connection, unanswered, until a program ends", async () => {
    const server = await startServer(["-c1"], shell("echo hello; exec cat"));
    const first = open(server.port);
    await once(first, "data");
    const second = open(server.port);
    const reply = replyOf(second.end("again"));
    await sleep(300);
    expect(second.authorized).toBe(false);
    first.end();
    expect(await reply).toBe("hello\nagain");
  });

  test("serves a crowd far above -c and -b, never more than -c at once", async () => {
    const server = await startServer(["-c3"], shell("echo in >&2; echo served; echo out >&2"));
    const replies = await Promise.all(Array.from({ length: 60 }, () => ask(server.port)));
    expect(replies).toEqual(Array(60).fill("served\n"));
    await expect.poll(() => server.stderr.match(/^out$/gm)).toHaveLength(60);
    let running = 0;
    const counts = server.stderr.match(/^(in|out)$/gm).map((line) => (line === "in" ? ++running : --running));
    expect(Math.max(...counts)).toBeLessThanOrEqual(3);
  });

  test("forgets a deferred client that gives up", async () => {
    const server = await startServer(["-c1"], shell("echo hello; exec cat"));
    const first = open(server.port);
    await once(first, "data");
    const impatient = await openPlain(server.port);
    await once(impatient.end("the start of a handshake").resume(), "close");
    first.end();
    expect(await ask(server.port)).toBe("hello\n");
    expect(server.stderr).not.toMatch(/pid 3|warning/);
  });

  test("stalled handshakes take no slot, and the oldest makes way once 2,000 wait", async () => {
    const server = await startServer(["-Qv", "-c1", "-T600", "-b2000"], ["echo", "served"]);
    const oldest = await openPlain(server.port);
    const dropped = once(oldest.resume(), "close");
    await Promise.all(Array.from({ length: 1999 }, () => openPlain(server.port)));
    await server.printed("stderr", /ok 2000 /);
    expect(oldest.destroyed).toBe(false);
    expect(await ask(server.port)).toBe("served\n");
    await dropped;
  });
});

describe("timeouts", () => {
  test("-T ends a handshake that only trickles", async () => {
    const server = await startServer(["-T1"], ["true"]);
    const socket = await openPlain(server.port);
    socket.write(Buffer.from([22, 3, 1, 16, 0]));
    const trickle = setInterval(() => socket.write("x"), 100);
    onTestFinished(() => clearInterval(trickle));
    await server.printed("stderr", /unable to accept SSL: timed out.*\n.*end 1 status 28416/);
  });

  test("-w closes the program's input after one silence and the connection after a second", async () => {
    const server = await startServer(["-w2"], shell("cat; echo input closed; while kill -0 $PPID; do sleep 0.2; done"));
    expect(await replyOf(open(server.port))).toBe("input closed\n");
    await server.printed("stderr", /unable to speak SSL: timed out/);
  });

  test("-w drops a peer that does not read", async () => {
    const server = await startServer(["-w1"], ["yes"]);
    open(server.port);
    await server.printed("stderr", /unable to speak SSL: timed out.*end 1/s);
  });

  test("the client's -w does the same", async () => {
    const { port } = await startServer([], ["cat"]);
    expect(await runClient(["-w2"], port, shell("cat <&6; echo input closed"))).toMatchObject({
      stdout: "input closed\n",
    });
    const stalled = await runClient(["-w1"], port, shell("exec yes >&7 2>&-"));
    expect(stalled).toMatchObject({ status: 111, stderr: expect.stringContaining("timed out") });
  });
});

describe.each(["TLSv1.2", "TLSv1.3"])("half-closing in %s", (maxVersion) => {
  test("the server's program answers after the client has ended, and reads after it has ended itself", async () => {
    const summing = await startServer([], ["sha256sum"]);
    const bytes = randomBytes(3_000_000);
    expect(await replyOf(open(summing.port, { maxVersion }).end(bytes))).toContain(sha256(bytes));

    const listening = await startServer([], shell("echo done; exec >&-; sha256sum >&2"));
    const socket = open(listening.port, { maxVersion });
    expect(await replyOf(socket)).toBe("done\n");
    socket.end(bytes);
    await listening.printed("stderr", sha256(bytes));
  });

  test("so does the client's program", async () => {
    const { certFile, keyFile } = certificates.server;
    const options = { cert: readFileSync(certFile), key: readFileSync(keyFile), maxVersion, allowHalfOpen: true };
    const port = await listen(createServer(options, async (socket) => socket.end(`got ${await replyOf(socket)}`)));
    const asking = await runClient([], port, shell("echo question >&7; exec 7>&-; cat <&6"));
    expect(asking).toEqual({ status: 0, stdout: "got question\n", stderr: "" });

    const early = createServer(options);
    const heard = once(early, "secureConnection").then(([socket]) => replyOf(socket.end("done\n")));
    const late = await runClient([], await listen(early), shell("cat <&6; echo afterwards >&7"));
    expect(late).toEqual({ status: 0, stdout: "done\n", stderr: "" });
    expect(await heard).toBe("afterwards\n");
  });
});

describe("streams", () => {
  test.each([
    ["descriptors 6 and 7", shell("exec 3<&0; cat <&3 >&7 & exec cat <&6 7>&-")],
    ["standard input and output", ["-"]],
  ])("20 MB come back unchanged through both tools, on %s", async (_, command) => {
    const { port } = await startServer([], ["cat"]);
    const input = randomBytes(10_000_000).toString("hex");
    const { status, stdout } = await runClient([], port, command, { input });
    expect([status, sha256(stdout)]).toEqual([0, sha256(input)]);
  });

  test("a program that does not read slows the peer down", async () => {
    const { port } = await startServer([], shell("while echo; do sleep 0.2; done"));
    const socket = open(port);
    await once(socket, "data");
    expect(await megabytesTaken(socket)).toBeLessThan(50);
  });

  test("a peer that does not read slows the program down", async () => {
    const server = await startServer(
      [],
      shell("for n in $(seq 200); do head -c 1000000 /dev/zero || exit; echo sent >&2; done"),
    );
    open(server.port);
    await server.printed("stderr", /sent/);
    await sleep(1000);
    expect(server.stderr.match(/sent/g).length).toBeLessThan(50);
  });

  test("a reply arrives whole although the program left its input unread", async () => {
    const { port } = await startServer([], ["head", "-c", "3000000", "/dev/zero"]);
    const socket = open(port);
    await new Promise((resolve) => socket.write(MEGABYTE.subarray(0, 100_000), resolve));
    await sleep(200);
    socket.write(MEGABYTE);
    expect((await replyOf(socket)).length).toBe(3_000_000);
  });

  test("a client that vanishes mid-reply ends its program and frees its slot", async () => {
    const { port } = await startServer(["-c1"], shell("exec yes 2>&-"));
    for (const _ of [1, 2, 3]) {
      const socket = open(port);
      expect(String((await once(socket, "data"))[0])).toMatch(/^y\n/);
      socket.destroy();
    }
  });

  test("a client that speaks no TLS is dropped", async () => {
    const server = await startServer([], ["echo", "served"]);
    (await openPlain(server.port)).write("GET / HTTP/1.0\r\n\r\n");
    await server.printed("stderr", /unable to accept SSL: http request \(from 127.0.0.1\)/);
    expect(await ask(server.port)).toBe("served\n");
  });

  test("the client ends when its program has, though the server goes on", async () => {
    const { port } = await startServer([], shell("trap '' PIPE; while echo tick 2>&-; do sleep 0.1; done"));
    expect(await runClient([], port, shell("head -n1 <&6"))).toEqual({ status: 0, stdout: "tick\n", stderr: "" });
  });

  test("with - the client ends when the server does, though its own input is open", async () => {
    const { port } = await startServer([], ["echo", "bye"]);
    expect(await start(clientCommand([], port, ["-"])).ended).toEqual({ status: 0, stdout: "bye\n", stderr: "" });
  });
});
