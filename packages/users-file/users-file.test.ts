import * as fs from "node:fs";
import { join } from "node:path";
import iconv from "iconv-lite";
import { expect, onTestFinished, test } from "vitest";
import { temporaryFolder } from "../../test/support/maildir.ts";
import { addUser, decoyPassword, findUser, isChangeable, listUsers, removeUser, setPassword } from "./index.ts";

const SAMPLE = `# Staff: café
Zoë@Example.org:{PLAIN}pässword€:1000:100:Zoë:/home/zoë:/bin/sh:userdb_quota_rule=*:storage=1G

 bob : {PLAIN}two words :::::: userdb_uid=vmail userdb_home=/srv/bob
`;

function fileWith(content) {
  const { path, remove } = temporaryFolder();
  onTestFinished(remove);
  if (content !== undefined) fs.writeFileSync(join(path, "users"), content);
  return join(path, "users");
}

const encoded = (encoding, addBOM) => iconv.encode(SAMPLE.replaceAll("\n", "\r\n"), encoding, { addBOM });

test.each([
  ["UTF-8", SAMPLE],
  ["CR line ends", SAMPLE.replaceAll("\n", "\r")],
  ["no last line end", SAMPLE.trimEnd()],
  ["decomposed accents in a login", SAMPLE.replace("Zoë@", "Zoe\u0308@")],
  ["a byte-order mark", encoded("utf-8", true)],
  ["windows-1252", encoded("windows-1252", false)],
  ...["utf-16le", "utf-16be", "utf-32le", "utf-32be"].flatMap((name) => [
    [name, encoded(name, true)],
    [`${name} without a mark`, encoded(name, false)],
  ]),
])("a file in %s is read and changed", async (_form, content) => {
  const path = fileWith(content);
  const zoe = { password: "{PLAIN}pässword€", uid: "1000", gid: "100", home: "/home/zoë", locked: false };
  expect(findUser(path, "zoë@example.org")).toMatchObject(zoe);
  expect(findUser(path, "bob")).toMatchObject({ password: "{PLAIN}two words", uid: "vmail", home: "/srv/bob" });
  await setPassword(path, { login: "bob", password: "another" });
  expect(listUsers(path)).toMatchObject([zoe, { login: "bob", password: "{PLAIN}another", uid: "vmail" }]);
});

test("UTF-16 keeps a character outside the basic plane", () => {
  expect(findUser(fileWith(iconv.encode("ada:{PLAIN}🔑\n", "utf-16le")), "ada").password).toBe("{PLAIN}🔑");
});

test("a change leaves the other lines, the mode and a link to the file as they were", async () => {
  const path = fileWith(SAMPLE);
  fs.chmodSync(path, 0o640);
  fs.symlinkSync(path, `${path}.link`);
  await addUser(`${path}.link`, { login: " Cy ", password: "secret", scheme: "PLAIN", uid: 5, gid: 6, home: "/c" });
  expect(fs.readFileSync(path, "utf8")).toBe(`${SAMPLE}cy:{PLAIN}secret:5:6::/c::\n`);
  await setPassword(path, { login: "ZOË@example.org", password: "new" });
  await removeUser(path, "cy");
  expect(fs.readFileSync(path, "utf8")).toBe(SAMPLE.replace("pässword€", "new"));
  expect([fs.statSync(path).mode & 0o777, fs.lstatSync(`${path}.link`).isSymbolicLink()]).toEqual([0o640, true]);
});

test("additions at the same time are all kept, in a private file", async () => {
  const path = fileWith(undefined);
  const logins = ["a", "b", "c", "d", "e"];
  await Promise.all(logins.map((login) => addUser(path, { login, password: "x", scheme: "PLAIN" })));
  expect(
    listUsers(path)
      .map(({ login }) => login)
      .sort(),
  ).toEqual(logins);
  expect(fs.statSync(path).mode & 0o777).toBe(0o600);
});

test("a lock that a crash left behind is taken over", async () => {
  const path = fileWith(SAMPLE);
  fs.writeFileSync(`${path}.lock`, "half a file");
  fs.utimesSync(`${path}.lock`, 0, 0);
  await removeUser(path, "bob");
  expect([listUsers(path).length, fs.existsSync(`${path}.lock`)]).toEqual([1, false]);
});

test("what would break the file is refused and changes nothing", async () => {
  const path = fileWith(SAMPLE);
  const add = (user) => addUser(path, { login: "new", password: "x", scheme: "PLAIN", ...user });
  await expect(add({ login: "BOB" })).rejects.toThrow("already");
  await expect(add({ login: "a:b" })).rejects.toThrow("colon");
  await expect(add({ home: "/x\nroot:{PLAIN}x" })).rejects.toThrow("cannot hold");
  await expect(removeUser(path, "new")).rejects.toThrow("has no user");
  await expect(setPassword(path, { login: "bob", password: "x", replacing: "{PLAIN}old" })).rejects.toThrow(
    "meanwhile",
  );
  expect([fs.readFileSync(path, "utf8"), fs.existsSync(`${path}.lock`)]).toEqual([SAMPLE, false]);

  await setPassword(path, { login: "bob", password: "x:0:0\nroot:{PLAIN}x" });
  expect(listUsers(path)).toMatchObject([{}, { uid: "vmail" }]);
});

test("of two spellings the lower-case one counts, and removal takes both", async () => {
  const path = fileWith("Ada:{PLAIN}one\nada:{PLAIN}two\n");
  expect(findUser(path, "Ada").password).toBe("{PLAIN}two");
  await removeUser(path, "ada");
  expect(listUsers(path)).toEqual([]);
});

test("the decoy for an unknown login is always a real, usable hash of that file", () => {
  const path = fileWith("a:{SSHA}a\n# b:{SSHA}b\nc:!\nd:{SSHA}d\n");
  expect([0, 1, 2, 3].map((choice) => decoyPassword(path, choice))).toEqual([
    "{SSHA}a",
    "{SSHA}d",
    "{SSHA}d",
    "{SSHA}a",
  ]);
  expect(decoyPassword(fileWith(""), 7)).toBeUndefined();
});

test("a read-only file is not changeable, even by root", () => {
  const path = fileWith(SAMPLE);
  expect(isChangeable(path)).toBe(true);
  fs.chmodSync(path, 0o400);
  expect(isChangeable(path)).toBe(false);
});
