/** A path as the gate's MAILDIR, in which `%` starts a placeholder. */
export function literalMaildir(path: string): string {
  return path.replaceAll("%", "%%");
}
