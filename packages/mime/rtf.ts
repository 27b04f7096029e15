import { decodeText } from "./charset.ts";

const TOKENS =
  /\\(?<word>[a-z]{1,32})(?<number>-?\d{1,10})? ?|\\'(?<hex>[\da-f]{2})|\\(?<symbol>.)|[{}]|[^\\{}\r\n]+/gis;
const MAX_DEPTH = 1000;

/** These start a group that is not for the reader. `*` marks any such group that the format gained later. */
const UNSEEN = /^(?:\*|fonttbl|colortbl|stylesheet|info|pict|object|fldinst|(?:header|footer)[lrf]?)$/;
const CHARACTERS = new Map(
  Object.entries({
    par: "\n",
    line: "\n",
    row: "\n",
    "\n": "\n",
    "\r": "\n",
    cell: "\t",
    tab: "\t",
    bullet: "•",
    emdash: "—",
    endash: "–",
    lquote: "‘",
    rquote: "’",
    ldblquote: "“",
    rdblquote: "”",
    "~": "\u00a0",
    _: "-",
  }),
);
/** By the number with which a font names its character set. */
const CODE_PAGES: Record<number, number> = {
  128: 932,
  129: 949,
  134: 936,
  136: 950,
  161: 1253,
  162: 1254,
  163: 1258,
  177: 1255,
  178: 1256,
  186: 1257,
  204: 1251,
  222: 874,
  238: 1250,
};

/** What holds until a group ends. */
interface Group {
  isSeen: boolean;
  font: number;
  /** How many bytes follow a Unicode character, to stand in for it in older readers. */
  standInBytes: number;
}

class RtfReader {
  #text = "";
  /** Bytes wait until they are followed by something else, since two may make one character. */
  #pending = "";
  #toSkip = 0;
  #group: Group = { isSeen: true, font: 0, standInBytes: 1 };
  readonly #outerGroups: Group[] = [];
  #codePage = 1252;
  readonly #fontCodePages = new Map<number, number | undefined>();

  read(rtf: string): string {
    for (const { 0: token, groups: { word, number, hex, symbol } = {} } of rtf.matchAll(TOKENS)) {
      if (this.#outerGroups.length > MAX_DEPTH) break;
      const command = word ?? (symbol && !"\\{}".includes(symbol) ? symbol : undefined);
      if (command === undefined && token !== "{" && token !== "}") {
        this.#addBytes(hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (symbol ?? token));
        continue;
      }
      this.#flush();
      if (command) this.#obey(command, Number(number ?? 0));
      else if (token === "{") this.#outerGroups.push({ ...this.#group });
      else this.#group = this.#outerGroups.pop() ?? this.#group;
    }
    this.#flush();
    return this.#text;
  }

  #addBytes(binary: string): void {
    if (this.#group.isSeen) this.#pending += binary.slice(this.#toSkip);
    this.#toSkip = Math.max(0, this.#toSkip - binary.length);
  }

  #flush(): void {
    this.#toSkip = 0;
    if (this.#pending === "") return;
    const label = `cp${this.#fontCodePages.get(this.#group.font) ?? this.#codePage}`;
    this.#text += decodeText(Buffer.from(this.#pending, "latin1"), { label, allowUtf7: false }).text;
    this.#pending = "";
  }

  #obey(command: string, number: number): void {
    const group = this.#group;
    if (UNSEEN.test(command)) group.isSeen = false;
    if (command === "ansicpg") this.#codePage = number;
    if (command === "f") group.font = number;
    if (command === "fcharset") this.#fontCodePages.set(group.font, CODE_PAGES[number]);
    if (command === "uc") group.standInBytes = Math.max(0, number);
    if (command === "u") this.#toSkip = group.standInBytes;
    if (group.isSeen) this.#text += command === "u" ? String.fromCharCode(number) : (CHARACTERS.get(command) ?? "");
  }
}

/** The words and line breaks of an RTF document, without its formatting and pictures. */
export function rtfToText(rtf: Buffer): string {
  return new RtfReader().read(rtf.toString("latin1"));
}
