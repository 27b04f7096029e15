// Temporary folders and Maildirs. The extractor refuses to serve as root, so root hands them to "nobody".
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isRoot } from "./needs.ts";

/** A folder that other accounts can enter. */
export function temporaryFolder() {
  const path = fs.mkdtempSync(join(tmpdir(), "jwebmail-test-"));
  fs.chmodSync(path, 0o755);
  return { path, remove: () => fs.rmSync(path, { recursive: true, force: true, maxRetries: 10 }) };
}

/** A small message. Any further key becomes a header. */
export function mail({ body = "Hello.", ...headers } = {}) {
  const all = { From: "Ada Moss <ada@example.org>", To: "me@example.org", Subject: "Hello", ...headers };
  const head = Object.entries(all).map(([name, value]) => `${name}: ${value}\n`);
  return `${head.join("")}\n${body}\n`;
}

let deliveries = 0;

/** Works on a Maildir as another program would. A `directory` is a folder's name on disk: "" or ".Work.Old". */
export function maildirAt(path) {
  const { uid, gid } = fs.statSync(path);

  function addFolder(directory) {
    for (const part of ["", "cur", "new", "tmp"]) {
      fs.mkdirSync(join(path, directory, part), { recursive: true });
      fs.chownSync(join(path, directory, part), uid, gid);
    }
  }

  /** Into new/, or with `flags` into cur/. Returns the file's path. */
  function deliver(content, { directory = "", flags, received = new Date() } = {}) {
    if (!fs.existsSync(join(path, directory, "tmp"))) addFolder(directory);
    const name = `${Math.floor(received / 1000)}.M${++deliveries}P${process.pid}.test`;
    const staged = join(path, directory, "tmp", name);
    const target = join(path, directory, flags === undefined ? `new/${name}` : `cur/${name}:2,${flags}`);
    fs.writeFileSync(staged, content, { mode: 0o600 });
    fs.chownSync(staged, uid, gid);
    fs.utimesSync(staged, received, received);
    fs.renameSync(staged, target);
    return target;
  }

  /** A file beside the mail, such as `maildirsize`. */
  function writeFile(name, content) {
    fs.writeFileSync(join(path, name), content);
    fs.chownSync(join(path, name), uid, gid);
  }

  /** What a folder holds on disk now. */
  function messages(directory = "") {
    const folders = ["new", "cur"].map((part) => join(path, directory, part)).filter(fs.existsSync);
    const files = folders.flatMap((folder) => fs.readdirSync(folder).map((name) => join(folder, name)));
    return files.map((file) => ({ file, flags: file.split(":2,")[1] ?? "", text: fs.readFileSync(file, "utf8") }));
  }

  return { path, addFolder, deliver, writeFile, messages };
}

export function temporaryMaildir() {
  const home = temporaryFolder();
  const path = join(home.path, "Maildir");
  fs.mkdirSync(path, { mode: 0o700 });
  if (isRoot) execFileSync("chown", ["nobody:", path]);
  const maildir = maildirAt(path);
  maildir.addFolder("");
  return { ...maildir, home: home.path, remove: home.remove };
}
