import iconv from "iconv-lite";
import { unicodeEncodingOf } from "#text-file";

const SAMPLE_BYTES = 8192;

/** Gives chunks as binary strings, one character for each byte, with the first at least `length` long if there is so much. */
export async function* binaryChunks(source: AsyncIterable<Uint8Array>, length: number): AsyncGenerator<string> {
  let first: string | undefined = "";
  for await (const chunk of source) {
    const binary = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength).toString("latin1");
    if (first === undefined) yield binary;
    else first += binary;
    if (first === undefined || first.length < length) continue;
    yield first;
    first = undefined;
  }
  if (first) yield first;
}

/** Undoes what saving a file in an editor can do and no mail program would read: UTF-16, or CR alone as line end. */
export async function* uploadText(upload: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let convert: ((binary: string) => string) | undefined;
  for await (const chunk of binaryChunks(upload, SAMPLE_BYTES)) {
    if (convert) {
      yield convert(chunk);
      continue;
    }
    const encoding = unicodeEncodingOf(Buffer.from(chunk.slice(0, SAMPLE_BYTES), "latin1")) ?? "utf-8";
    const decoder = encoding === "utf-8" ? undefined : iconv.getDecoder(encoding as iconv.Encoding);
    let halfCharacter = "";
    const toUtf8 = (binary: string): string => {
      if (!decoder) return binary;
      const text = halfCharacter + decoder.write(Buffer.from(binary, "latin1"));
      halfCharacter = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
      return Buffer.from(text.slice(0, text.length - halfCharacter.length)).toString("latin1");
    };
    const start = toUtf8(chunk).replace(/^(?:\xef\xbb\xbf)?[ \t\r\n]*/, "");
    const endsLinesInCr = /^[^\r\n]*\r[^\r\n]/.test(start);
    const toLf = (binary: string): string => (endsLinesInCr ? binary.replaceAll("\r", "\n") : binary);
    convert = (binary) => toLf(toUtf8(binary));
    yield toLf(start);
  }
}
