// A temporary Maildir for calling #maildir directly, removed when the test ends.
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { handleOf, Maildir } from "#maildir";
import { mail, temporaryMaildir } from "./maildir.ts";

export function temporaryWorkspace(options = {}) {
  const disk = temporaryMaildir();
  onTestFinished(disk.remove);
  const warnings = [];
  const workspace = { maildir: new Maildir(disk.path), warn: (problem) => warnings.push(problem), ...options };
  const at = (path) => join(disk.path, path);

  /** Writes a file below the Maildir. If it is a message, the result is its handle. */
  function put(path, content = mail()) {
    fs.mkdirSync(dirname(at(path)), { recursive: true });
    fs.writeFileSync(at(path), content);
    return handleOf(path.slice(path.lastIndexOf("/") + 1));
  }
  const get = (path) => fs.readFileSync(at(path), "utf8");
  const names = (path) => fs.readdirSync(at(path)).sort();

  return { workspace, maildir: workspace.maildir, disk, warnings, at, put, get, names };
}
