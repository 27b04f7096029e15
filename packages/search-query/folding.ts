/**
 * Text as the index sees it. In a searchable text, a token is a run of ASCII letters, ASCII digits and characters
 * beyond ASCII, which is the rule of SQLite's "ascii" tokenizer. So plain ASCII, most of all mail, needs no work here.
 */
const BEYOND_ASCII = /[\u0080-\uffff]+/g;

/** The accents of Latin, Greek and Cyrillic, and Hebrew and Arabic vowel points. Other scripts spell with marks. */
const ACCENTS = /[\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u065f\u0670]|\u0640/g;
/** Soft hyphens, joiners, direction marks and variation selectors. */
const INVISIBLE = /[\u00ad\u200c-\u200f\u2060\ufeff]|[\ufe00-\ufe0f]/g;

/** Letters that Unicode does not take apart, as they are typed on a keyboard that lacks them. */
const PLAIN_LETTERS: Readonly<Record<string, string>> = {
  ß: "ss",
  æ: "ae",
  œ: "oe",
  ø: "o",
  ł: "l",
  đ: "d",
  ð: "d",
  ħ: "h",
  þ: "th",
  ı: "i",
  ς: "σ",
};
const SPECIAL_LETTERS = new RegExp(`[${Object.keys(PLAIN_LETTERS).join("")}]`, "g");

/**
 * Thai, Lao, Myanmar, Khmer, kana, Han and Hangul are written without spaces, or with particles attached. Each of
 * their characters is a token, and a word is found as a phrase. Emoji stand alone too.
 */
const UNSPACED =
  /[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005-\u9fff\uac00-\ud7af\u{1f300}-\u{1faff}\u{20000}-\u{3ffff}]/gu;
const SYMBOLS = /[^\0-\x7f\p{L}\p{N}\p{M}\u{1f300}-\u{1faff}]/gu;

function foldRun(run: string): string {
  return run
    .normalize("NFKD")
    .toLowerCase()
    .replace(ACCENTS, "")
    .replace(INVISIBLE, "")
    .replace(SPECIAL_LETTERS, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .normalize("NFC");
}

/** Without case and accents. */
export function fold(text: string): string {
  return text.replace(BEYOND_ASCII, foldRun).toLowerCase();
}

const MAX_REMEMBERED_RUNS = 4096;
const rememberedRuns = new Map<string, string>();

function searchableRun(run: string): string {
  let result = rememberedRuns.get(run);
  if (result === undefined) {
    // Symbols go first as well, or "™" would turn into letters and cling to the word before it.
    result = foldRun(run.replace(SYMBOLS, (symbol) => symbol.replace(INVISIBLE, "") && " "))
      .replace(SYMBOLS, " ")
      .replace(UNSPACED, " $& ");
    // Most runs in Latin text are one accented letter, quote or no-break space.
    if (run.length <= 2 && rememberedRuns.size < MAX_REMEMBERED_RUNS) rememberedRuns.set(run, result);
  }
  return result;
}

/** Folded and split into tokens, except that ASCII letters keep their case. */
export function searchable(text: string): string {
  return text.replace(BEYOND_ASCII, searchableRun);
}

export function tokensOf(text: string): string[] {
  return (
    searchable(text)
      .toLowerCase()
      .match(/[a-z0-9\u0080-\uffff]+/g) ?? []
  );
}
