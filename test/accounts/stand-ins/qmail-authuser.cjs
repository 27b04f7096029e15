// s/qmail's qmail-authuser. The checks that it leaves to others (the tokens ? and &) are answered from
// users/delegated.json, as { password, status }: the right password, and the exit status for any other.
const { readFileSync } = require("node:fs");
const { exec, fieldsOf, isCram, readDescriptor3 } = require("./interface.cjs");

const input = readDescriptor3();
if (input.length > 512) process.exit(2);
const given = fieldsOf(input);

let entries;
try {
  // A relative path, as in the original.
  entries = new Map(
    readFileSync("users/authuser", "utf8")
      .split("\n")
      .map((line) => line.trimEnd().split(":")),
  );
} catch {
  process.exit(111);
}
const domain = given.login.slice(given.login.indexOf("@"));
if (entries.has(`!${given.login}`) || entries.has(`!${domain}`)) process.exit(1);
const token = [given.login, domain, "@", "*"].map((name) => entries.get(name)).find(Boolean);
if (!token) process.exit(1);

if (token.length > 1) {
  if (given.response !== token && !isCram(given, token)) process.exit(1);
} else if ("?&".includes(token)) {
  const { password, status } = JSON.parse(readFileSync("users/delegated.json", "utf8"));
  if (given.response !== password) process.exit(status);
} else {
  process.exit(2);
}

// The original is set-uid: its program has effective uid 0, and the real ids and the groups of its caller.
const caller = process.env.STAND_IN_CALLER;
const asCaller = caller ? ["setpriv", "--ruid", caller, "--rgid", caller, "--groups", `0,${caller}`] : [];
exec([...asCaller, ...process.argv.slice(2)]);
process.exit(111);
