// Reads winmail.dat (Microsoft's [MS-OXTNEF]) without loading its files.
import { decodeText } from "./charset.ts";
import { type ByteSource, slice } from "./source.ts";

export interface TnefFile {
  name: string;
  type: string;
  contentId: string;
  content?: ByteSource;
}

export interface Tnef {
  files: TnefFile[];
  /** The message's own text, which usually stands in a plain part beside winmail.dat too. */
  body?: { subtype: "html" | "plain"; label: string; content: ByteSource };
  /** Outlook's "rich text" has its body only in this form. */
  compressedRtf?: ByteSource;
}

const SIGNATURE = 0x223e9f78;
const ATTRIBUTE = {
  body: 0x800c,
  data: 0x800f,
  title: 0x8010,
  newFile: 0x9002,
  messageProperties: 0x9003,
  fileProperties: 0x9005,
  codePage: 0x9007,
};
const PROPERTY = {
  body: 0x1000,
  rtf: 0x1009,
  html: 0x1013,
  data: 0x3701,
  longName: 0x3707,
  type: 0x370e,
  contentId: 0x3712,
};
const TYPE = { object: 0x0d, string: 0x1e, unicode: 0x1f, guid: 0x48, binary: 0x102, multiple: 0x1000 };
const VARIABLE_LENGTH = new Set([TYPE.object, TYPE.string, TYPE.unicode, TYPE.binary]);
const EIGHT_BYTES = new Set([0x05, 0x06, 0x07, 0x14, 0x40]);
const GUID_BYTES = 16;
const FIRST_NAMED_PROPERTY = 0x8000;
/** Attributes and property values; a message with a hundred files has some thousands. */
const MAX_ITEMS = 50_000;

interface Property {
  id: number;
  type: number;
  value: ByteSource;
}

/** Past the end it gives zeros and empty values, so a cut file gives what is whole. */
class Cursor {
  readonly #source: ByteSource;
  #position = 0;

  constructor(source: ByteSource) {
    this.#source = source;
  }

  get hasMore(): boolean {
    return this.#position < this.#source.size;
  }

  take(length: number): ByteSource {
    this.#position += length;
    return slice(this.#source, this.#position - length, this.#position);
  }

  takeCounted(): ByteSource {
    const length = this.number(4);
    const value = this.take(length);
    this.take(-length & 3);
    return value;
  }

  number(length: number): number {
    const bytes = this.take(length).read(0, length);
    return bytes.length === length ? bytes.readUIntLE(0, length) : 0;
  }
}

function* propertiesIn(source: ByteSource, allowance: { items: number }): Generator<Property> {
  const cursor = new Cursor(source);
  for (let left = cursor.number(4); left > 0 && cursor.hasMore && allowance.items-- > 0; left--) {
    const fullType = cursor.number(2);
    const type = fullType & ~TYPE.multiple;
    const id = cursor.number(2);
    if (id >= FIRST_NAMED_PROPERTY) {
      cursor.take(GUID_BYTES);
      if (cursor.number(4) === 0) cursor.take(4);
      else cursor.takeCounted();
    }
    const count = fullType !== type || VARIABLE_LENGTH.has(type) ? cursor.number(4) : 1;
    if (!VARIABLE_LENGTH.has(type)) {
      cursor.take(count * (type === TYPE.guid ? GUID_BYTES : EIGHT_BYTES.has(type) ? 8 : 4));
      continue;
    }
    for (let index = 0; index < count && cursor.hasMore && allowance.items-- > 0; index++) {
      yield { id, type, value: cursor.takeCounted() };
    }
  }
}

function textOf(value: ByteSource, label: string): string {
  const bytes = value.read(0, 2048);
  const text = label === "utf-16le" ? bytes.toString("utf16le") : decodeText(bytes, { label, allowUtf7: false }).text;
  return text.replace(/\0.*/s, "").replace(/\p{Cc}/gu, " ");
}

export function parseTnef(source: ByteSource): Tnef | undefined {
  const cursor = new Cursor(source);
  if (cursor.number(4) !== SIGNATURE) return undefined;
  cursor.take(2);
  const tnef: Tnef = { files: [] };
  const allowance = { items: MAX_ITEMS };
  let codePage = "";
  const labelOf = (type: number): string => (type === TYPE.unicode ? "utf-16le" : codePage);

  const readMessageProperty = ({ id, type, value }: Property): void => {
    if (id === PROPERTY.html)
      tnef.body = { subtype: "html", label: type === TYPE.binary ? "" : labelOf(type), content: value };
    if (id === PROPERTY.rtf) tnef.compressedRtf = value;
    if (id === PROPERTY.body) tnef.body ??= { subtype: "plain", label: labelOf(type), content: value };
  };
  const readFileProperty = (file: TnefFile, { id, type, value }: Property): void => {
    if (id === PROPERTY.longName) file.name = textOf(value, labelOf(type)) || file.name;
    if (id === PROPERTY.type) file.type = textOf(value, labelOf(type));
    if (id === PROPERTY.contentId) file.contentId = textOf(value, labelOf(type));
    if (id !== PROPERTY.data) return;
    // An object, such as an attached message, starts with its interface's id.
    file.content = type === TYPE.object ? slice(value, GUID_BYTES) : value;
    if (new Cursor(file.content).number(4) === SIGNATURE) file.type = "application/ms-tnef";
  };

  while (cursor.hasMore && allowance.items-- > 0) {
    cursor.take(1); // the level, which the attribute implies
    const attribute = cursor.number(4) & 0xffff;
    const value = cursor.take(cursor.number(4));
    cursor.take(2); // the checksum
    const file = tnef.files.at(-1);
    if (attribute === ATTRIBUTE.newFile) tnef.files.push({ name: "", type: "", contentId: "" });
    else if (attribute === ATTRIBUTE.codePage) codePage = `cp${new Cursor(value).number(4)}`;
    else if (attribute === ATTRIBUTE.body) tnef.body ??= { subtype: "plain", label: codePage, content: value };
    else if (attribute === ATTRIBUTE.messageProperties)
      for (const each of propertiesIn(value, allowance)) readMessageProperty(each);
    else if (!file) continue;
    else if (attribute === ATTRIBUTE.title) file.name ||= textOf(value, codePage);
    else if (attribute === ATTRIBUTE.data) file.content ??= value;
    else if (attribute === ATTRIBUTE.fileProperties)
      for (const each of propertiesIn(value, allowance)) readFileProperty(file, each);
  }
  return tnef;
}
