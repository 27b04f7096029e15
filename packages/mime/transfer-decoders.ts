// Each decoder turns a block into `output` and says how far it got. It stops where the next block can start afresh,
// which lets a reader enter a part in the middle. `output` is as long as a whole block.

export interface Progress {
  consumed: number;
  produced: number;
}

export type BlockDecoder = (input: Buffer, output: Buffer, isLast: boolean) => Progress;

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const HYPHEN = 0x2d;
const EQUALS = 0x3d;

function digitValues(...alphabets: string[]): Int8Array {
  const values = new Int8Array(256).fill(-1);
  for (const alphabet of alphabets) {
    for (let value = 0; value < alphabet.length; value++) values[alphabet.charCodeAt(value)] = value;
  }
  return values;
}

const BASE64 = digitValues("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
const HEX = digitValues("0123456789ABCDEF", "0123456789abcdef");
const UNDERSCORE = 0x5f;

/** Mailing lists append a footer to base64 bodies, after a line of hyphens or underscores. */
function startsFooter(input: Buffer, at: number): boolean {
  return (
    input[at] === LF && (input[at + 1] === HYPHEN || input[at + 1] === UNDERSCORE) && input[at + 2] === input[at + 1]
  );
}

/** A decoder's `consumed` when the data has ended and the rest is not part of it. */
export const ALL_THE_REST = Number.POSITIVE_INFINITY;

/** Skips foreign characters (RFC 2045 6.8), and goes on after padding: some programs pad every line. */
export const decodeBase64: BlockDecoder = (input, output, isLast) => {
  const end = isLast ? input.length : input.length - 2;
  let produced = 0;
  let bits = 0;
  let digits = 0;
  let groupStart = 0;
  for (let at = 0; at < end; at++) {
    const value = BASE64[input[at] as number] as number;
    if (value >= 0) {
      if (digits === 0) groupStart = at;
      bits = (bits << 6) | value;
      if (++digits > 1) output[produced++] = bits >> (8 - 2 * digits);
      digits &= 3;
    } else if (input[at] === EQUALS) digits = 0;
    else if (startsFooter(input, at)) return { consumed: ALL_THE_REST, produced };
  }
  if (isLast || digits === 0 || groupStart === 0) return { consumed: end, produced };
  return { consumed: groupStart, produced: produced - (digits - 1) };
};

/** The most blanks between "=" and the line end that still make a soft line break. */
const MAX_PADDING = 80;

/** Keeps a "=" that starts no escape, as RFC 2045 6.7 advises. */
export const decodeQuotedPrintable: BlockDecoder = (input, output, isLast) => {
  const end = isLast ? input.length : input.length - MAX_PADDING - 4;
  let produced = 0;
  let at = 0;
  while (at < end) {
    const byte = input[at++] as number;
    if (byte !== EQUALS) {
      output[produced++] = byte;
      continue;
    }
    const escaped = ((HEX[input[at] ?? 0] as number) << 4) | (HEX[input[at + 1] ?? 0] as number);
    if (escaped >= 0) {
      output[produced++] = escaped;
      at += 2;
      continue;
    }
    let next = at;
    while (next - at < MAX_PADDING && (input[next] === SPACE || input[next] === TAB)) next++;
    if (input[next] === CR) next++;
    if (next >= input.length || input[next] === LF) at = Math.min(next + 1, input.length);
    else output[produced++] = EQUALS;
  }
  return { consumed: at, produced };
};

const LONGEST_UU_LINE = 63;

/** Takes the lines after "begin". Lines that lost their trailing blanks on the way are filled up again. */
export const decodeUuLines: BlockDecoder = (input, output, isLast) => {
  let produced = 0;
  let start = 0;
  while (start < input.length && produced + LONGEST_UU_LINE <= output.length) {
    const newline = input.indexOf(LF, start);
    if (newline < 0 && !isLast && start > 0) break;
    let end = newline < 0 ? input.length : newline;
    const next = Math.min(end + 1, input.length);
    if (input[end - 1] === CR) end--;
    // Data lines have no lower case letters, so this is "end".
    if ((input[start] as number) > 0x60) return { consumed: ALL_THE_REST, produced };
    const length = end > start ? ((input[start] as number) - SPACE) & 63 : 0;
    const sixBits = (at: number): number => (at < end ? ((input[at] as number) - SPACE) & 63 : 0);
    for (let index = 0; index < length; index++) {
      const at = start + 1 + Math.floor((index * 4) / 3);
      output[produced++] = ((sixBits(at) << 6) | sixBits(at + 1)) >> (4 - 2 * (index % 3));
    }
    start = next;
  }
  return { consumed: start, produced };
};
