// The form in which winmail.dat holds an RTF body (Microsoft's [MS-OXRTFCP]). Its checksum is not looked at.
import { type ByteSource, EMPTY } from "./source.ts";

const HEADER_BYTES = 16;
const WINDOW_BYTES = 4096;
const MIN_RUN = 2;
/** What the format puts into the window before the first byte. */
const PRELUDE = [
  String.raw`{\rtf1\ansi\mac\deff0\deftab720{\fonttbl;}{\f0\fnil \froman \fswiss \fmodern \fscript \fdecor `,
  String.raw`MS Sans SerifSymbolArialTimes New RomanCourier{\colortbl\red0\green0\blue0`,
  "\r\n",
  String.raw`\par \pard\plain\f0\fs20\b\i\u\tab\tx`,
].join("");

/** Each bit of a control byte announces a literal byte, or a run that repeats earlier output. */
function inflate(input: Buffer, maxBytes: number): Buffer {
  const output = Buffer.alloc(PRELUDE.length + Math.min(maxBytes, 9 * input.length));
  let end = output.write(PRELUDE, "latin1");
  let control = 1;
  for (let at = 0; at < input.length && end < output.length; control >>= 1) {
    if (control === 1) control = 0x100 | input.readUInt8(at++);
    const isRun = (control & 1) === 1;
    if (at + (isRun ? 2 : 1) > input.length) break;
    if (!isRun) {
      output[end++] = input.readUInt8(at++);
      continue;
    }
    const run = input.readUInt16BE(at);
    at += 2;
    const distance = (end - (run >> 4)) & (WINDOW_BYTES - 1);
    if (distance === 0) break;
    const runEnd = Math.min(end + MIN_RUN + (run & 0xf), output.length);
    for (; end < runEnd; end++) output[end] = output[end - distance] ?? 0;
  }
  return output.subarray(PRELUDE.length, end);
}

/** The first `maxBytes` of the RTF. */
export function decompressRtf(source: ByteSource, maxBytes: number): Buffer {
  const method = source.read(8, 12).toString("latin1");
  if (method === "MELA") return source.read(HEADER_BYTES, HEADER_BYTES + maxBytes);
  return method === "LZFu" ? inflate(source.read(HEADER_BYTES, HEADER_BYTES + 2 * maxBytes + 1), maxBytes) : EMPTY;
}
