// Kills extractors in the middle of their work, and checks the Maildir and the index after each kill.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startExtractor } from "../support/extractor.ts";
import { mail, temporaryMaildir } from "../support/maildir.ts";
import { foldersOnDisk, messagesOnDisk, seededRandom, viewOf } from "./observations.ts";

const INITIAL_MESSAGES = 300;

function numbered(number, lines = 3) {
  return mail({ Subject: `m${number}`, body: `Line of message ${number}.\n`.repeat(lines) });
}

/**
 * Each works until it is killed. `expected` maps a subject to what the extractor has confirmed of that message;
 * whatever was asked for but not confirmed is added as a second possibility.
 */
const ACTIVITIES = {
  async move({ extractor, expected, random, messages, folders }) {
    for (;;) {
      const folder = random.pick(folders);
      const chosen = messages.filter(() => random.below(4) === 0);
      for (const { subject } of chosen) expected.get(subject).folders.add(folder);
      const references = chosen.map(({ folder, mid }) => ({ folder, mid }));
      const { moved, failed } = await extractor.call("move_many", { messages: references, to: { folder } });
      assert.deepEqual(failed, []);
      for (const { from, to } of moved) {
        const message = chosen.find(({ mid }) => mid === from.mid);
        Object.assign(message, to);
        expected.get(message.subject).folders = new Set([folder]);
      }
    }
  },

  async append({ extractor, expected, random, folders, nextNumber }) {
    for (;;) {
      const [number, folder] = [nextNumber(), random.pick(folders)];
      const text = numbered(number, random.below(8) === 0 ? 60_000 : 3);
      const received = 1e12 + number * 1000;
      const promise = { text, received, folders: new Set([folder]), mayBeMissing: true };
      expected.set(`m${number}`, promise);
      await extractor.append(text, { to: { folder }, flags: "S", date_received: new Date(received).toISOString() });
      promise.mayBeMissing = false;
    }
  },

  async "folder rename"({ extractor, expected, folders, nextNumber }) {
    // An earlier kill may have split the family, so there can be several.
    const roots = [...new Set(folders.filter((name) => name.startsWith("Tree")).map((name) => name.split("/")[0]))];
    for (;;) {
      const [from, to] = [roots.shift(), `Tree${nextNumber()}`];
      const renamed = (name) => (`${name}/`.startsWith(`${from}/`) ? to + name.slice(from.length) : name);
      for (const { folders } of expected.values()) folders.add(renamed([...folders][0]));
      await extractor.call("rename_folder", { folder: from, new_name: to });
      for (const message of expected.values()) message.folders = new Set([renamed([...message.folders][0])]);
      roots.push(to);
    }
  },

  async indexing({ extractor, folders }) {
    for (const folder of folders) await extractor.call("count", { folder });
  },
};

export const ACTIVITY_NAMES = Object.keys(ACTIVITIES);

function checkDisk(path, expected) {
  const found = new Map();
  for (const message of messagesOnDisk(path)) {
    const promise = expected.get(message.subject);
    assert(promise, `${message.file} is no message that we stored`);
    assert(!found.has(message.subject), `${message.subject} is doubled`);
    assert(message.text === promise.text, `${message.subject} has changed`);
    assert.equal(fs.statSync(message.file).mtimeMs, promise.received, `${message.subject} has another time`);
    assert(promise.folders.has(message.folder), `${message.subject} has strayed to "${message.folder}"`);
    found.set(message.subject, { text: promise.text, received: promise.received, folders: new Set([message.folder]) });
  }
  for (const [subject, { mayBeMissing }] of expected) assert(mayBeMissing || found.has(subject), `${subject} is lost`);
  return found;
}

/** Keeps the Maildir, and so the cost of a round, from growing without end. */
function prune(path, expected) {
  for (const { subject, file } of messagesOnDisk(path)) {
    if (expected.size <= INITIAL_MESSAGES || Number(subject.slice(1)) <= INITIAL_MESSAGES) continue;
    fs.rmSync(file);
    expected.delete(subject);
  }
}

/** Throws at the first fault. Returns, per activity, how many kills came while the extractor was still at it. */
export async function runKillRounds({ rounds, seed, activities = ACTIVITY_NAMES, onRound = () => {} }) {
  const disk = temporaryMaildir();
  const random = seededRandom(seed);
  const interrupted = Object.fromEntries(activities.map((name) => [name, 0]));
  let expected = new Map();
  let lastNumber = 0;
  let extractor = null;
  try {
    const directories = ["", ".Archive", ".Tree0", ...Array.from({ length: 12 }, (_, child) => `.Tree0.C${child}`)];
    while (++lastNumber <= INITIAL_MESSAGES) {
      const [directory, text] = [directories[lastNumber % directories.length], numbered(lastNumber)];
      const flags = random.pick([undefined, "", "S", "RS", "Sa"]);
      disk.deliver(text, { directory, flags, received: new Date(1e12) });
      const folder = directory.slice(1).replace(".", "/");
      expected.set(`m${lastNumber}`, { text, received: 1e12, folders: new Set([folder]) });
    }

    let indexingMs = 0;
    extractor = await startExtractor(disk.path);
    for (let round = 0; ; round++) {
      const startedAt = performance.now();
      const messages = await viewOf(extractor);
      indexingMs ||= performance.now() - startedAt;
      const summary = (list) => list.map(({ folder, subject, flags }) => `${subject} ${folder} ${flags}`).sort();
      assert.deepEqual(summary(messages), summary(messagesOnDisk(disk.path)), "the index disagrees with the disk");
      if (round === rounds) return interrupted;

      const name = activities[round % activities.length];
      if (name === "indexing") {
        await extractor.stop();
        fs.rmSync(join(disk.path, "jwebmail"), { recursive: true });
        extractor = await startExtractor(disk.path);
      }
      const folders = foldersOnDisk(disk.path).map((folder) => folder.name);
      const context = { extractor, expected, random, messages, folders, nextNumber: () => ++lastNumber };
      const working = ACTIVITIES[name](context).catch((error) => error);
      await sleep(random.below(name === "indexing" ? indexingMs / 2 : 120));
      assert.equal(await extractor.kill(), "SIGKILL");
      const error = await working;
      if (error && !("exitCode" in error)) throw error;
      if (error) interrupted[name]++;

      expected = checkDisk(disk.path, expected);
      prune(disk.path, expected);
      onRound(round + 1);
      extractor = await startExtractor(disk.path);
    }
  } finally {
    await extractor?.kill();
    disk.remove();
  }
}
