import iconv from "iconv-lite";

const SAMPLE_BYTES = 4096;

/** Frequent letters of each language. Read in a wrong character set, a text has few of them. */
const JAPANESE = /[ぁ-んァ-ヶー。、]/g;
const RUSSIAN = /[оеаинтсрвлкмдпуяыь]/g;
const CJK_RUN = /[\u4e00-\u9fff\uac00-\ud7a3]{3,}/g;
/** Undefined or private characters, and Cyrillic that changes its case or script in the middle of a word. */
const IMPLAUSIBLE = /[\ufffd\ue000-\uf8ff]|[а-я](?=[А-Яa-z])|[А-я](?=[\u2500-\u256c])|[a-z](?=[А-я])/g;
const CANDIDATES: { charset: string; frequent: RegExp; weight: number }[] = [
  {
    charset: "gb18030",
    frequent:
      /[的一是不了在有人我他这中大来上国个到们为你您和地出也时年要就可以会发生能对业公司网信息电商务品新广告件邮请好，。“”’]/g,
    weight: 5,
  },
  {
    charset: "big5",
    frequent:
      /[的一是不了在有人我他這中大來上國個到們為你您和地出也時年要就可以會發生能對業公司網信息電商務品新廣告件郵請好，。]/g,
    weight: 5,
  },
  {
    charset: "euc-kr",
    frequent: /[이다는의에을를하고가지한로서기사은도리자시니대수정인합입습보일어있세요광안내]/g,
    weight: 4,
  },
  { charset: "shift_jis", frequent: JAPANESE, weight: 3 },
  { charset: "euc-jp", frequent: JAPANESE, weight: 3 },
  { charset: "windows-1251", frequent: RUSSIAN, weight: 1 },
  { charset: "koi8-r", frequent: RUSSIAN, weight: 1 },
];

function count(text: string, pattern: RegExp): number {
  return text.match(pattern)?.length ?? 0;
}

/** For bytes that are not UTF-8 and have no usable label. */
export function guessCharset(bytes: Buffer): string {
  const first = bytes.findIndex((byte) => byte > 0x7f);
  const sample = bytes.subarray(first, first + SAMPLE_BYTES);
  const asLatin = sample.toString("latin1");
  const high = count(asLatin, /[\x80-\xff]/g);
  // In Western text accented letters stand alone, and a row of one symbol is decoration.
  const besideAnother = count(asLatin, /([\x80-\xff])(?!\1)(?=[\x80-\xff])/g);
  // Turkish read as Latin-1 shows Icelandic letters among ones that Icelandic lacks.
  const latin =
    /[ðýþ]/.test(asLatin) && /[çü]/.test(asLatin) && !/[áíóúæ]/.test(asLatin) ? "windows-1254" : "windows-1252";
  if (high < 4 || besideAnother < high / 4) return latin;
  let best = { charset: latin, score: high * 0.4 };
  for (const { charset, frequent, weight } of CANDIDATES) {
    const text = iconv.decode(sample, charset);
    const inWords = text.match(CJK_RUN)?.join("").length ?? 0;
    const faults = count(text.slice(0, -1), IMPLAUSIBLE);
    const score = weight * count(text, frequent) + inWords - 4 * faults;
    if (score > best.score) best = { charset, score };
  }
  return best.charset;
}
