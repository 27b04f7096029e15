import { hmac } from "@noble/hashes/hmac";
import { md5 } from "@noble/hashes/legacy";
import { bytesToHex } from "@noble/hashes/utils";

/** RFC 2195: the password, in UTF-8, is the key and the challenge the text. The digest is in lower-case hex. */
export function cramMd5(password: string, challenge: string): string {
  return bytesToHex(hmac(md5, password, challenge));
}
