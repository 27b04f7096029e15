// What an authenticator app does with the secret it was shown, written apart from the product's code.
import { createHmac } from "node:crypto";

export function totp(base32Secret, time = Date.now()) {
  const value = [...base32Secret.replaceAll(" ", "")].reduce(
    (sum, c) => sum * 32n + BigInt("ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(c)),
    0n,
  );
  const key = Buffer.from(value.toString(16).padStart(40, "0"), "hex");
  const counter = Buffer.from(
    Math.floor(time / 30_000)
      .toString(16)
      .padStart(16, "0"),
    "hex",
  );
  const mac = createHmac("sha1", key).update(counter).digest();
  return String(mac.readUInt32BE(mac[19] % 16) % 2 ** 31)
    .slice(-6)
    .padStart(6, "0");
}
