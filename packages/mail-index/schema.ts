/** Raise it with any change to these tables, or to how text is extracted or folded: every index is then rebuilt. */
export const FORMAT_VERSION = 1;

export const SCHEMA = `
CREATE TABLE folders (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  directory TEXT UNIQUE,          -- null once the folder is gone and its rows wait to be removed
  new_stamp TEXT,                 -- the state of new/ that the rows are known to reflect
  cur_stamp TEXT,
  total INTEGER NOT NULL DEFAULT 0,
  unread INTEGER NOT NULL DEFAULT 0,
  bytes INTEGER NOT NULL DEFAULT 0,
  conversations INTEGER NOT NULL DEFAULT 0
);

CREATE TABLE messages (
  id INTEGER PRIMARY KEY,
  folder INTEGER NOT NULL,
  part TEXT NOT NULL,
  base TEXT NOT NULL,
  suffix TEXT NOT NULL,           -- the rest of the file's name
  flags TEXT NOT NULL,
  unread INTEGER NOT NULL,
  has_twin INTEGER NOT NULL DEFAULT 0, -- a second file has the same base
  has_attachment INTEGER NOT NULL,
  size INTEGER NOT NULL,
  moment INTEGER NOT NULL,        -- see momentOf
  thread INTEGER NOT NULL,        -- the id of one of the conversation's messages
  leads INTEGER NOT NULL,         -- it is the newest of its conversation in its folder
  sender_key TEXT NOT NULL,
  subject_key TEXT NOT NULL
);
CREATE UNIQUE INDEX by_name ON messages (folder, base);
CREATE INDEX by_date ON messages (folder, moment, id, leads);
CREATE INDEX by_sender ON messages (folder, sender_key, moment, id, leads);
CREATE INDEX by_subject ON messages (folder, subject_key, moment, id, leads);
CREATE INDEX by_size ON messages (folder, size, moment, id, leads);
CREATE INDEX by_thread ON messages (thread, folder, moment, id, flags);
CREATE INDEX in_new ON messages (folder) WHERE part = 'new';
-- A narrow copy of the table, since a search looks up every one of its matches.
CREATE INDEX for_search ON messages (id, folder, thread, moment, unread, flags, has_attachment, size);

CREATE TABLE details (
  id INTEGER PRIMARY KEY,
  version TEXT NOT NULL,          -- of the file when it was read, see versionOf
  sender TEXT NOT NULL,           -- this and the rest: JSON
  display TEXT NOT NULL,
  recipients TEXT NOT NULL,
  links TEXT NOT NULL
);

-- For each message id in use, by its hash, one message that has it or refers to it.
CREATE TABLE links (hash INTEGER PRIMARY KEY, message INTEGER NOT NULL);

-- Conversations that have lost or moved messages, with the lost ones' links. See repairThreads.
CREATE TABLE unrepaired (thread INTEGER NOT NULL, links TEXT NOT NULL);

-- The text itself stays in the Maildir. The first column is the cheapest to store.
CREATE VIRTUAL TABLE words USING fts5 (
  body, subject, "from", "to", cc, filename, content = '', contentless_delete = 1, tokenize = 'ascii'
);
INSERT INTO words (words, rank) VALUES ('automerge', 8);

CREATE TRIGGER count_added AFTER INSERT ON messages BEGIN
  UPDATE folders SET total = total + 1, unread = unread + new.unread, bytes = bytes + new.size,
    conversations = conversations + new.leads WHERE id = new.folder;
END;
CREATE TRIGGER count_removed AFTER DELETE ON messages BEGIN
  UPDATE folders SET total = total - 1, unread = unread - old.unread, bytes = bytes - old.size,
    conversations = conversations - old.leads WHERE id = old.folder;
END;
CREATE TRIGGER count_changed AFTER UPDATE OF folder, unread, leads ON messages BEGIN
  UPDATE folders SET total = total - 1, unread = unread - old.unread, bytes = bytes - old.size,
    conversations = conversations - old.leads WHERE id = old.folder;
  UPDATE folders SET total = total + 1, unread = unread + new.unread, bytes = bytes + new.size,
    conversations = conversations + new.leads WHERE id = new.folder;
END;

PRAGMA user_version = ${FORMAT_VERSION};
`;
