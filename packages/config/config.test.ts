import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Type } from "@sinclair/typebox";
import iconv from "iconv-lite";
import { afterAll, afterEach, expect, test, vi } from "vitest";
import { temporaryFolder } from "../../test/support/maildir.ts";
import { configFrom, loadConfig, parseListenAddress } from "./index.ts";
import { resolveValue } from "./resolve.ts";
import { Command, Path, Table } from "./table.ts";

const folder = temporaryFolder();
const file = join(folder.path, "jwebmail.toml");
const [OLD, NEW] = ["o".repeat(32), "n".repeat(32)];
const BACKEND = '[[backend]]\ntype = "command"\ncommand = ["gate"]\n';
const SERVER = `[server]\nsecrets = ["${OLD}"]\n`;
afterAll(folder.remove);
afterEach(() => vi.unstubAllEnvs());

function load(content, options) {
  writeFileSync(file, content);
  return loadConfig(file, options);
}

test("fills in defaults, and accepts its own result", () => {
  const config = load(BACKEND + SERVER);
  expect(config).toMatchObject({ server: { listen: "127.0.0.1:8080", workers: 1 }, log: { level: "info" } });
  expect(configFrom(config)).toEqual(config);
});

test.each([
  [`${BACKEND}${SERVER}lisen = "x"`, "server.lisen is not a known key; did you mean listen?"],
  [`${BACKEND}${SERVER}[Site]`, "Site is not a known key; did you mean site?"],
  [`${BACKEND}${SERVER}listen = "localhost"`, 'server.listen must be "HOST:PORT"'],
  [`${BACKEND}${SERVER}listen = "localhost:70000"`, 'server.listen must be "HOST:PORT"'],
  [`${BACKEND}${SERVER}workers = "2"`, "server.workers must be a whole number from 1 to 256, without quotes"],
  [`${BACKEND}${SERVER}base_path = "/mail/"`, 'server.base_path must be "" or a path with a leading and no trailing'],
  [`${BACKEND}${SERVER}trusted_proxies = ["::1", "proxy"]`, "server.trusted_proxies[2] must be an IP address"],
  [`${BACKEND}${SERVER}[log]\nlevel = "loud"`, 'log.level must be "debug" or "info"'],
  [BACKEND, "server.secrets is missing; set it to a list"],
  [`${BACKEND}[server]\nsecrets = ["short"]`, "server.secrets[1] must be a secret of at least 32 characters"],
  [`${BACKEND}[server]\nsecrets = [{ env = "UNSET_SECRET" }]`, "server.secrets[1] names the variable UNSET_SECRET"],
  [`${BACKEND}[server]\nsecrets = [{ file = "none" }]`, `server.secrets[1] names ${folder.path}/none, which cannot`],
  [SERVER, "backend is missing"],
  [`${SERVER}[backend]\ntype = "command"`, "backend is a list of tables; write [[backend]] with two brackets"],
  [`${SERVER}[[backend]]\ntype = "imap"`, 'backend[1].type must be "command"'],
])("names file, key and remedy (%#)", (content, message) => {
  expect(() => load(content)).toThrow(`${file}: ${message}`);
});

test("a syntax error names its line without quoting the secret on it", () => {
  const broken = () => load(`[server]\nsecrets = [“${OLD}”]`);
  expect(broken).toThrow(/jwebmail\.toml:2:\d+: is not valid TOML .*use plain quotes/);
  expect(broken).not.toThrow(OLD);
});

test("a missing file points to init", () => {
  expect(() => loadConfig(join(folder.path, "none.toml"))).toThrow(/none\.toml: cannot be read \(ENOENT\).*init/);
});

test("secrets come from files, a line each, and from the environment", () => {
  writeFileSync(join(folder.path, "secrets"), `\uFEFF${NEW}\r\n\r\n${OLD} \r\n`);
  vi.stubEnv("A_SECRET", `${OLD}!`);
  vi.stubEnv("CREDENTIALS_DIRECTORY", folder.path);
  for (const path of ["secrets", "$CREDENTIALS_DIRECTORY/secrets"]) {
    const { server } = load(`${BACKEND}[server]\nsecrets = [{ file = "${path}" }, { env = "A_SECRET" }]`);
    expect(server.secrets).toEqual([NEW, OLD, `${OLD}!`]);
  }
});

test("paths and programs start at the config's folder", () => {
  const schema = Table({ file: Path({ default: "a.db" }), none: Path({ default: "" }), run: Type.Array(Command()) });
  const place = { source: "test", directory: "/etc/mail", key: "" };
  expect(resolveValue(schema, { run: [["./send", "./x"], ["send"]] }, place)).toEqual({
    file: "/etc/mail/a.db",
    none: "",
    run: [["/etc/mail/send", "./x"], ["send"]],
  });
});

test.each(["utf-8", "utf-16le", "windows-1252"])("reads a file that Windows saved as %s", (encoding) => {
  const text = `${BACKEND}${SERVER}[site]\nname = "Büro – Post"\n`.replaceAll("\n", "\r\n");
  const warn = vi.fn();
  expect(load(iconv.encode(text, encoding, { addBOM: true }), { warn }).site.name).toBe("Büro – Post");
  expect(warn).toHaveBeenCalledTimes(encoding === "windows-1252" ? 1 : 0);
});

test.each([
  ["[::1]:0", { kind: "tcp", host: "::1", port: 0 }],
  ["unix:/run/web.sock", { kind: "unix", path: "/run/web.sock" }],
  ["systemd:metrics", { kind: "systemd", name: "metrics" }],
  [`unix:/${"a".repeat(103)}`, undefined],
])("reads the listen address %s", (text, address) => {
  expect(parseListenAddress(text)).toEqual(address);
});
