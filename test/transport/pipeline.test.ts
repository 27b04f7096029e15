import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { programCommand } from "#installation";
import { directory, run, shell, start } from "./tools.ts";

const PIPELINE = programCommand("pipeline");
const pipeline = (args, options) => run([...PIPELINE, ...args], options);

test("joins the stages, from our input to our output, and leaves no file", async () => {
  const TMPDIR = join(directory, "tmp");
  mkdirSync(TMPDIR);
  const result = await pipeline([":", "sort", ":", "uniq", ":", "tr", "a-z", "A-Z"], {
    input: "b\na\nb\n",
    env: { TMPDIR },
  });
  expect(result).toEqual({ status: 0, stdout: "A\nB\n", stderr: "" });
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test("passes on an option that Node knows too", async () => {
  expect((await run([PIPELINE[1], ":", "echo", "--env-file=none"])).stdout).toBe("--env-file=none\n");
});

test.each(["|", "", "--", "-h"])("passes arguments on untouched with %j as the separator", async (separator) => {
  const args = [
    "$HOME",
    "a b",
    "*",
    "`id`",
    "'\"",
    "a|b",
    "||",
    "\n",
    "é\uFFFD",
    "--help",
    "A=1",
    separator ? "" : "|",
  ];
  const { stdout } = await pipeline([separator, "printf", "%s\\0", ...args, separator, "cat"]);
  expect(stdout.split("\0").slice(0, -1)).toEqual(args);
});

test("refuses an argument that Node cannot pass on unchanged", async () => {
  const result = await run([...shell(`exec "$@" : echo "$(printf 'caf\\351')"`), "sh", ...PIPELINE]);
  expect(result).toMatchObject({ status: 100, stdout: "", stderr: expect.stringContaining("not UTF-8") });
});

test.each([
  [["false", ":", "true"], 0],
  [["true", ":", ...shell("exit 7")], 7],
  [["true", ":", ...shell("kill -TERM $$")], 143],
  [["yes", ":", "no-such-program"], 127],
  [["no-such-program", ":", "cat"], 0],
  [["A=1", "true"], 127],
  [["true", ":", ""], 127],
  [["true", ":", "/etc/passwd"], 126],
])("%j ends with the last stage's status, %i", async (args, status) => {
  // A folder on PATH that we may not enter would turn "not found" into "permission denied".
  expect((await pipeline([":", ...args], { env: { PATH: "/usr/bin:/bin" } })).status).toBe(status);
});

test.each([
  [[], 100],
  [[":"], 100],
  [[":", ":", "echo", "ran"], 2],
  [[":", "echo", "ran", ":"], 2],
  [[":", "echo", "ran", ":", ":", "cat"], 2],
])("%j runs nothing and exits %i", async (args, status) => {
  expect(await pipeline(args)).toEqual({
    status,
    stdout: "",
    stderr: expect.stringMatching(/^jwebmail-pipeline: .+\n$/),
  });
});

test("an early reader ends its writers quietly", async () => {
  expect(await pipeline([":", "yes", ":", "cat", ":", "head", "-n2"])).toEqual({
    status: 0,
    stdout: "y\ny\n",
    stderr: "",
  });
});

test("a stage can open /dev/stdin or /dev/stdout after its neighbour has ended", async () => {
  expect((await pipeline([":", "echo", "hi", ":", ...shell("sleep 0.2; cat /dev/stdin")])).stdout).toBe("hi\n");
  expect((await pipeline([":", ...shell("sleep 0.2; yes >/dev/stdout"), ":", "true"])).status).toBe(0);
});

test("waits for every stage, and they share standard error", async () => {
  const late = join(directory, "late");
  const child = start([...PIPELINE, ":", ...shell(`echo oops >&2; exec 2>&-; sleep 0.3; touch ${late}`), ":", "true"]);
  expect((await child.ended).stderr).toBe("oops\n");
  expect(readdirSync(directory)).toContain("late");
});

test("SIGTERM reaches every stage", async () => {
  const child = start([...PIPELINE, ":", ...shell("echo up; exec sleep 600"), ":", "cat"]);
  await child.printed("stdout", /up/);
  child.child.kill("SIGTERM");
  expect((await child.ended).status).toBe(143);
});
