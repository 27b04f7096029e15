// What the stand-ins share. They copy the outward behaviour of programs that Debian does not package.
const { spawnSync } = require("node:child_process");
const { createHmac } = require("node:crypto");
const { readFileSync } = require("node:fs");

exports.readDescriptor3 = () => readFileSync(3);

exports.fieldsOf = (bytes) => {
  const [login = "", response = "", challenge = ""] = bytes.toString().split("\0");
  return { login, response, challenge };
};

exports.isCram = ({ response, challenge }, password) =>
  response === createHmac("md5", password).update(challenge).digest("hex");

/** As near to exec as Node gets. Returns only if the program could not be started. */
exports.exec = ([program, ...args], options) => {
  const { status, error } = spawnSync(program, args, { stdio: "inherit", ...options });
  if (!error) process.exit(status ?? 111);
};
