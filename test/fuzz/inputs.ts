// Inputs close enough to a format to get past its first check: real samples, damaged with the format's own tokens.
import fc from "fast-check";

/** Binary strings: one of `samples`, with some stretches replaced by `tokens`, random bytes or other stretches. */
export function damaged(samples, tokens) {
  const insertion = fc.oneof(
    { weight: 4, arbitrary: fc.array(fc.constantFrom(...tokens), { maxLength: 6 }).map((some) => some.join("")) },
    fc.uint8Array({ maxLength: 4 }).map((bytes) => Buffer.from(bytes).toString("latin1")),
    fc
      .tuple(fc.constantFrom(...samples), fc.nat(1000), fc.nat(200))
      .map(([sample, at, length]) => sample.slice(at, at + length)),
  );
  const edit = fc.tuple(fc.noBias(fc.nat(99_999)), fc.constantFrom(0, 0, 1, 1, 2, 4, 20, 200), insertion);
  return fc.tuple(fc.constantFrom(...samples), fc.array(edit, { maxLength: 12 })).map(([sample, edits]) =>
    edits.reduce((text, [position, removed, inserted]) => {
      const at = position % (text.length + 1);
      return text.slice(0, at) + inserted + text.slice(at + removed);
    }, sample),
  );
}

export const bytesOf = (binary) => Buffer.from(binary, "latin1");
export const textOf = (binary) => bytesOf(binary).toString();
export const binaryOf = (content) => Buffer.from(content).toString("latin1");

export async function* inChunks(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}
