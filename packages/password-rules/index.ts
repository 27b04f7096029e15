/** What a new password must be. Apart from #protocol, whose schemas would cost every login their set-up time. */

export const MIN_PASSWORD_LENGTH = 8;
/** With the longest login, this still fits the 512 bytes of the checkpassword interface. */
export const MAX_PASSWORD_BYTES = 250;

/** Why this cannot become a password; undefined if it can. */
export function newPasswordFault(password: string): string | undefined {
  if ([...password].length < MIN_PASSWORD_LENGTH) return `has fewer than ${MIN_PASSWORD_LENGTH} characters`;
  if (Buffer.byteLength(password) > MAX_PASSWORD_BYTES) return `is longer than ${MAX_PASSWORD_BYTES} bytes`;
  return /\p{Cc}/u.test(password) ? "holds a control character" : undefined;
}
