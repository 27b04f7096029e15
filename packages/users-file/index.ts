/** Dovecot's passwd-file: lines of `login:{SCHEME}password:uid:gid:gecos:home:shell:extra fields`. */
export * from "./edit.ts";
export * from "./login.ts";
export { decoyPassword, findNamesake, findUser, listUsers, type User } from "./read.ts";
