// Finds the content of opaque S/MIME (RFC 5652 section 5) without loading it. The signature is not checked.
import { type ByteSource, joinRanges } from "./source.ts";

const SEQUENCE = 0x30;
const EXPLICIT = 0xa0;
const OCTET_STRING = 0x04;
const CONSTRUCTED_OCTET_STRING = 0x24;
const SIGNED_DATA_OID = Buffer.from("2a864886f70d010702", "hex");
/** Writers cut the content into pieces of 1,000 bytes or more. */
const MAX_PIECES = 200_000;

/** A BER element. One of indefinite length reaches to the end of the source. */
interface Element {
  tag: number;
  start: number;
  end: number;
}

function elementAt(source: ByteSource, position: number | undefined): Element | undefined {
  if (position === undefined) return undefined;
  const bytes = source.read(position, position + 6);
  const [tag, first] = bytes;
  if (tag === undefined || first === undefined) return undefined;
  if (first === 0x80) return { tag, start: position + 2, end: source.size };
  const lengthBytes = first > 0x80 ? first - 0x80 : 0;
  if (2 + lengthBytes > bytes.length) return undefined;
  const start = position + 2 + lengthBytes;
  const end = start + (lengthBytes > 0 ? bytes.readUIntBE(2, lengthBytes) : first);
  return end <= source.size ? { tag, start, end } : undefined;
}

/** Undefined for anything else, such as encrypted mail or a detached signature. */
export function signedContent(source: ByteSource): ByteSource | undefined {
  const inside = (element: Element | undefined, tag: number): Element | undefined =>
    element?.tag === tag ? elementAt(source, element.start) : undefined;
  const after = (element: Element | undefined): Element | undefined => elementAt(source, element?.end);

  const type = inside(elementAt(source, 0), SEQUENCE);
  if (!type || !source.read(type.start, Math.min(type.end, type.start + 20)).equals(SIGNED_DATA_OID)) return undefined;
  const version = inside(inside(after(type), EXPLICIT), SEQUENCE);
  const digestAlgorithms = after(version);
  const contentType = inside(after(digestAlgorithms), SEQUENCE);
  const content = inside(after(contentType), EXPLICIT);
  if (content?.tag === OCTET_STRING) return joinRanges(source, [content]);

  const pieces: Element[] = [];
  for (let piece = inside(content, CONSTRUCTED_OCTET_STRING); piece?.tag === OCTET_STRING; piece = after(piece)) {
    if (pieces.push(piece) > MAX_PIECES) return undefined;
  }
  return pieces.length > 0 ? joinRanges(source, pieces) : undefined;
}
