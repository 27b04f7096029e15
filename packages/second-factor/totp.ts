/** RFC 6238 with the only settings that every authenticator app supports: SHA-1, six digits, 30 seconds. */
import { createHmac } from "node:crypto";
import { sameSecret } from "#password-hash";

const STEP_MS = 30_000;
const DIGITS = 6;
const BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

/** RFC 4648, without padding. */
export function base32(bytes: Buffer): string {
  const bits = [...bytes].map((byte) => byte.toString(2).padStart(8, "0")).join("");
  return bits.replace(/.{1,5}/g, (group) => BASE32.charAt(Number.parseInt(group.padEnd(5, "0"), 2)));
}

function codeAt(secret: Buffer, step: number): string {
  const counter = Buffer.alloc(8);
  counter.writeBigUInt64BE(BigInt(step));
  const mac = createHmac("sha1", secret).update(counter).digest();
  const value = mac.readUInt32BE(mac.readUInt8(mac.length - 1) & 0x0f) & 0x7fffffff;
  return String(value % 10 ** DIGITS).padStart(DIGITS, "0");
}

/** The step that this code belongs to. One step to either side allows for slow typing and a drifting clock. */
export function stepOf(code: string, secret: Buffer, now: number): number | undefined {
  const current = Math.floor(now / STEP_MS);
  return [current + 1, current, current - 1].find((step) => sameSecret(code, codeAt(secret, step)));
}

export function enrolmentUri(secret: Buffer, issuer: string, login: string): string {
  // A colon divides the label's two halves.
  const name = encodeURIComponent(Buffer.from(issuer).toString().replaceAll(":", " ").trim() || "JWebmail");
  return `otpauth://totp/${name}:${encodeURIComponent(login)}?secret=${base32(secret)}&issuer=${name}`;
}
