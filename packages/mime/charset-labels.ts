import iconv from "iconv-lite";

/** Labels, without their punctuation, whose senders mean a larger character set or use a name of their own. */
const FAMILIES: [RegExp, string][] = [
  [/^(unicode\d*)?utf8/, "utf-8"],
  [/^(cs)?(unicode\d*)?utf7$/, "utf-7"],
  [/^((iso)?88591(1987)?|(iso)?latin1?|l1|(windows|win|cp|ansi)?1252|iso88591windows.*)$/, "windows-1252"],
  [/^(iso88599|latin5)$/, "windows-1254"],
  [/^(tis620|iso885911)$/, "windows-874"],
  [/^iso88598[ie]$/, "iso-8859-8"],
  [/^iso88596[ie]$/, "iso-8859-6"],
  [/^((cs)?gb2312.*|gbk|gb18030|euccn|cngb|(cp|ms|windows)936|chinese)$/, "gb18030"],
  [/^((cs|cn|chinese)?big5.*|(cp|ms|windows)950)$/, "big5"],
  [/^(ksc?560\d.*|(cs)?euckr|(cp|ms|windows)949|uhc|korean)$/, "euc-kr"],
  [/^((cs)?shiftjis|sjis|(cp|ms|windows)932|windows31j|mskanji)$/, "shift_jis"],
  [/^eucjp/, "euc-jp"],
  [/^((cs)?iso2022jp.*|cp5022\d)$/, "iso-2022-jp"],
  [/^(cs)?iso2022kr$/, "iso-2022-kr"],
  [/^hz(gb2312)?$/, "hz-gb-2312"],
];

/** ASCII says nothing about 8-bit bytes; the others are names that iconv-lite knows but that are no character sets. */
const SAYS_NOTHING = /^(|(us)?ascii.*|us|ansix3.*|iso646.*|base64|hex|binary|utf7imap|cesu8|internal|constructor)$/;

const MAX_REMEMBERED = 500;
const remembered = new Map<string, string>();

function lookUp(label: string): string {
  const bare = label
    .toLowerCase()
    .replace(/^3d|^x-|\*.*$/g, "")
    .replace(/[^a-z\d]/g, "")
    .replace(/^x(?=mac|cp|euc|sjis|gbk)/, "");
  if (SAYS_NOTHING.test(bare)) return "";
  const family = FAMILIES.find(([pattern]) => pattern.test(bare));
  if (family) return family[1];
  const name = bare
    .replace(/^(?:windows|win|cp|ansi)?(125\d)$/, "windows-$1")
    .replace(/^(?:iso)?8859(\d\d?)(?:\d{4})?$/, "iso-8859-$1")
    .replace(/^(koi8|utf)(?=\w)/, "$1-");
  return iconv.encodingExists(name) ? name : "";
}

/** The character set to read a label's text in, or "" if the label is of no help. */
export function charsetOf(label: string): string {
  let charset = remembered.get(label);
  if (charset === undefined) {
    charset = lookUp(label.slice(0, 60));
    if (remembered.size < MAX_REMEMBERED && label.length <= 60) remembered.set(label, charset);
  }
  return charset;
}
