/** What descriptor 3 carries: `login NUL password NUL timestamp NUL`. With CRAM-MD5 the last is the challenge. */
import { readSync } from "node:fs";
import { CommandError, codeOf } from "#command-line";
import { NUL, splitLines } from "#getln";
import type { Credentials } from "#protocol";

export const EXIT_REFUSED = 1;
export const EXIT_MISUSE = 2;
export const MAX_CREDENTIAL_BYTES = 512;

export function encodeCredentials({ login, secret, challenge = "" }: Credentials): Buffer {
  return Buffer.from(`${login}\0${secret}\0${challenge}\0`);
}

/** Reads descriptor 3 to its end. */
export function readCredentials(): Credentials {
  const bytes = Buffer.alloc(MAX_CREDENTIAL_BYTES + 1);
  let length = 0;
  try {
    for (let got = 1; got > 0 && length < bytes.length; length += got) {
      got = readSync(3, bytes, length, bytes.length - length, null);
    }
  } catch (error) {
    throw new CommandError(`cannot read descriptor 3 (${codeOf(error)}); run me from jwebmail-gate`, EXIT_MISUSE);
  }
  const fields = splitLines(bytes.subarray(0, length), { separator: NUL, maxBytes: bytes.length });
  const [login, secret, challenge] = fields.map((field) =>
    field.kind === "complete" ? field.bytes.toString() : undefined,
  );
  bytes.fill(0);
  if (login === undefined || secret === undefined || length > MAX_CREDENTIAL_BYTES) {
    const expected = `LOGIN NUL PASSWORD NUL TIMESTAMP NUL in at most ${MAX_CREDENTIAL_BYTES} bytes`;
    throw new CommandError(`descriptor 3 must carry ${expected}`, EXIT_MISUSE);
  }
  return { login, secret, challenge };
}
