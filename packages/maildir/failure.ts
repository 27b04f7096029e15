import { constants } from "node:os";
import { codeOf, messageOf } from "#command-line";
import { ProtocolError } from "#protocol";

/** Node 20 has no name for EDQUOT. */
function isOverDiskQuota(error: unknown): boolean {
  return error instanceof Error && "errno" in error && error.errno === -constants.errno.EDQUOT;
}

/** What a failure of the disk means to the user. A refused permission is `forbidden` or `read_only`, by the intent. */
export function explainFailure(error: unknown, intent: "reading" | "writing"): ProtocolError {
  if (error instanceof ProtocolError) return error;
  const because = { cause: error };
  if (isOverDiskQuota(error)) return new ProtocolError("over_quota", "the account's disk quota is used up", because);
  switch (codeOf(error)) {
    case "ENOSPC":
      return new ProtocolError("disk_full", "the disk that holds the Maildir is full", because);
    case "EROFS":
      return new ProtocolError("read_only", "the Maildir lies on a read-only file system", because);
    case "EACCES":
    case "EPERM":
      return intent === "writing"
        ? new ProtocolError("read_only", "the Maildir's permissions allow no change", because)
        : new ProtocolError("forbidden", "the Maildir's permissions do not allow reading this", because);
    case "EXDEV":
      return new ProtocolError("forbidden", "the folders lie on different file systems", because);
    default:
      return new ProtocolError("unavailable", messageOf(error), because);
  }
}
