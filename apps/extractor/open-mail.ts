import { closeSync, type Stats } from "node:fs";
import { type Content, contentOf, type Maildir, type OpenFile } from "#maildir";
import { type ByteSource, bufferSource, fileSource, MailFile } from "#mime";

/** A message's file, open and decompressed. */
export class OpenMail {
  readonly stats: Stats;
  readonly source: ByteSource;
  /** The file as it lies on disk. */
  readonly stored: ByteSource;
  readonly parsed: MailFile;
  readonly limit: Content["limit"];
  readonly close: () => void;

  private constructor({ fd, stats }: OpenFile, content: Content) {
    this.stats = stats;
    this.source = content.bytes ? bufferSource(content.bytes) : fileSource(content.fd, content.size);
    this.stored = fileSource(fd, stats.size);
    this.parsed = new MailFile(this.source, stats.mtime);
    this.limit = content.limit;
    this.close = () => {
      content.release();
      closeSync(fd);
    };
  }

  /** Takes the descriptor over. */
  static async from(maildir: Maildir, file: OpenFile): Promise<OpenMail> {
    try {
      return new OpenMail(file, await contentOf(maildir, file));
    } catch (error) {
      closeSync(file.fd);
      throw error;
    }
  }

  /** Of the bytes that `raw` gives for the whole message. */
  get size(): number {
    return this.limit ? this.stored.size : this.source.size;
  }
}
