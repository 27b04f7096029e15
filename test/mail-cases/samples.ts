// Builds messages in the forms that the reader must know.

/** Each part is its header, an empty line and its body. */
export function multipart(subtype, parts, boundary = "b") {
  const body = parts.map((part) => `--${boundary}\n${part}\n`).join("");
  return `Content-Type: multipart/${subtype}; boundary="${boundary}"\n\n${body}--${boundary}--\n`;
}

export function base64Part(type, bytes) {
  const lines = Buffer.from(bytes).toString("base64").replace(/.{76}/g, "$&\n");
  return `Content-Type: ${type}\nContent-Transfer-Encoding: base64\n\n${lines}`;
}

export function uuencode(name, bytes) {
  const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const character = (value) => String.fromCharCode(value > 0 ? value + 32 : 96);
  let lines = "";
  for (let at = 0; at < bytes.length; at += 45) {
    const piece = bytes.subarray(at, at + 45);
    lines += `${character(piece.length)}${piece.toString("base64").replace(/./g, (digit) => character(alphabet.indexOf(digit)))}\n`;
  }
  return `begin 644 ${name}\n${lines}\`\nend\n`;
}

function littleEndian(value, length) {
  const bytes = Buffer.alloc(length);
  bytes.writeUIntLE(value, 0, length);
  return bytes;
}

function tnefAttribute(level, id, value) {
  const checksum = value.reduce((sum, byte) => sum + byte, 0) & 0xffff;
  return Buffer.concat([
    Buffer.of(level),
    littleEndian(id, 4),
    littleEndian(value.length, 4),
    value,
    littleEndian(checksum, 2),
  ]);
}

function tnefProperty(tag, value) {
  const counts = [1, tag, 1, value.length].map((number) => littleEndian(number, 4));
  return Buffer.concat([...counts, value, Buffer.alloc(-value.length & 3)]);
}

/** A winmail.dat. `files` maps names to bytes. */
export function winmail(files, html) {
  const attributes = Object.entries(files).flatMap(([name, bytes]) => [
    tnefAttribute(2, 0x69002, Buffer.alloc(14)),
    tnefAttribute(2, 0x18010, Buffer.from("SHORT~1.BIN\0")),
    tnefAttribute(2, 0x6800f, bytes),
    tnefAttribute(2, 0x69005, tnefProperty(0x3707001f, Buffer.from(`${name}\0`, "utf16le"))),
  ]);
  const body = html ? [tnefAttribute(1, 0x69003, tnefProperty(0x10130102, Buffer.from(html)))] : [];
  return Buffer.concat([littleEndian(0x223e9f78, 4), littleEndian(1, 2), ...body, ...attributes]);
}

/** A winmail.dat with nothing but an RTF body, given as its property's bytes or as RTF to store uncompressed. */
export function richTextWinmail(rtf) {
  const value = typeof rtf === "string" ? Buffer.from(`\0\0\0\0\0\0\0\0MELA\0\0\0\0${rtf}`, "latin1") : rtf;
  return Buffer.concat([winmail({}), tnefAttribute(1, 0x69003, tnefProperty(0x10090102, value))]);
}

/** The two examples of [MS-OXRTFCP]: "hello world", and a run that overlaps its own output. */
export const COMPRESSED_RTF = [
  "2d0000002b0000004c5a4675f1c5c7a703000a007263706731323542320af32068656c090020627705b06c647d0a800fa0",
  "1a0000001c0000004c5a4675e2d44b51410004205758595a0d6e7d010eb0",
].map((hex) => Buffer.from(hex, "hex"));

/** Opaque S/MIME around some content, as a streaming writer cuts it, without the signature that would follow. */
export function signedData(content) {
  const start = Buffer.from("308006092a864886f70d010702a08030800201013100308006092a864886f70d010701a0802480", "hex");
  const pieces = content
    .match(/.{1,100}/gs)
    .map((piece) => Buffer.from(`\x04${String.fromCharCode(piece.length)}${piece}`, "latin1"));
  return Buffer.concat([start, ...pieces, Buffer.alloc(12)]);
}
