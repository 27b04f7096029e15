export const MAX_LOGIN_BYTES = 254;

/** The one spelling of a login that authenticator and mailbox path both get. */
export function normaliseLogin(typed: string): string {
  return typed.trim().toLowerCase().normalize("NFC");
}

/** Why this login must never reach a path or an argument list; undefined if it may. */
export function loginFault(login: string): string | undefined {
  const parts = login.split("@");
  if (Buffer.byteLength(login) > MAX_LOGIN_BYTES) return `is longer than ${MAX_LOGIN_BYTES} bytes`;
  if (parts.length > 2 || parts.includes("")) return "is neither NAME nor NAME@DOMAIN";
  if (/[/:\s\p{Cc}\p{Cs}]|\.\./u.test(login)) return 'holds a slash, a colon, "..", a blank or a control character';
  if (parts.some((part) => /^[.#-]/.test(part))) return 'has a part that starts with ".", "-" or "#"';
  return undefined;
}

export function localPart(login: string): string {
  return login.split("@")[0] ?? login;
}
