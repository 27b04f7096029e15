/** Just enough DER (X.690) to reach the fields that Node does not expose. OpenSSL has parsed the input before. */

export interface Element {
  readonly tag: number;
  readonly content: Buffer;
}

const LONG_FORM = 0x80;

/** The elements that stand side by side in `bytes`. It stops at one that is cut short. */
export function elementsOf(bytes: Buffer | undefined): Element[] {
  const elements: Element[] = [];
  for (let at = 0; bytes && at + 2 <= bytes.length; ) {
    const first = bytes.readUInt8(at + 1);
    const lengthBytes = first < LONG_FORM ? 0 : first - LONG_FORM;
    const start = at + 2 + lengthBytes;
    if (lengthBytes > 4 || start > bytes.length) break;
    const end = start + (lengthBytes === 0 ? first : bytes.readUIntBE(at + 2, lengthBytes));
    if (end > bytes.length) break;
    elements.push({ tag: bytes.readUInt8(at), content: bytes.subarray(start, end) });
    at = end;
  }
  return elements;
}

/** The members of the first element in `bytes`, which is a SEQUENCE. */
export function membersOf(bytes: Buffer | undefined): Element[] {
  return elementsOf(elementsOf(bytes)[0]?.content);
}

/** An object identifier in dotted form. */
export function oidOf(element: Element | undefined): string {
  const arcs: number[] = [];
  let arc = 0;
  for (const byte of element?.content ?? []) {
    arc = arc * 128 + (byte & 0x7f);
    if (byte & 0x80) continue;
    arcs.push(arc);
    arc = 0;
  }
  const [firstTwo = 0, ...rest] = arcs;
  const first = Math.min(2, Math.floor(firstTwo / 40));
  return [first, firstTwo - first * 40, ...rest].join(".");
}
