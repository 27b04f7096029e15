// vpopmail's vchkpw. Its accounts are in ../vpasswd.json, as { LOGIN: { password, home, denied, fails } }.
const { exec, fieldsOf, isCram, readDescriptor3 } = require("./interface.cjs");

const program = process.argv.slice(2);
const PORTS = { 25: "smtp", 465: "smtp", 587: "smtp", 110: "pop", 995: "pop", 143: "imap", 993: "imap" };
const guessed = program[0]?.includes("true") ? "smtp" : program[0]?.includes("imap") ? "imap" : "pop";
const service = PORTS[process.env.TCPLOCALPORT] ?? guessed;
const mode = service !== "smtp" && process.env.TCPREMOTEIP === "127.0.0.1" ? "webmail" : service;

const given = fieldsOf(readDescriptor3().subarray(0, 155));
if (given.login === "") process.exit(12);
if (given.response === "") process.exit(13);
if (/[^\w.@+=&'-]/.test(given.login)) process.exit(20);
const account = require("../vpasswd.json")[given.login];
if (!account) process.exit(3);
if (!account.password) process.exit(15);
if (given.response !== account.password && !(mode === "smtp" && isCram(given, account.password))) process.exit(3);
if (account.denied?.includes(mode)) process.exit(1);
if (typeof account.fails === "number") process.exit(account.fails);

const env = { ...process.env, USER: given.login.split("@")[0], HOME: account.home, VPOPUSER: given.login };
exec(account.fails === "exec" ? ["/nonexistent"] : program, { env, cwd: mode === "smtp" ? undefined : account.home });
process.exit(0);
