const PREVIEW_LENGTH = 200;
const MAX_LINES = 400;

/** Soft hyphens, and the blanks of no width with which newsletters pad their first line. */
const INVISIBLE = /\u034f|[\u00ad\u200b\ufeff]|(?<!\S)[\u200c\u200d]+|\u200c(?!\S)/g;
const ATTRIBUTION =
  /(?:\b(?:wrote|writes|said|schrieb|schreef|scritto|escreveu)\b|a écrit|escribió|написал).{0,100}:$/i;
const ATTRIBUTION_START = /^(?:On|Am|Le|El) .{0,80}\d.{0,120}[^.!?]$/;
const END_OF_OWN_TEXT =
  /^(?:--|-{2,} ?(?:Original Message|Ursprüngliche Nachricht|Message d'origine) ?-{2,}|-----BEGIN PGP SIGNATURE-----)$/i;
const NOISE = /^(?:>|-----BEGIN PGP SIGNED|Hash: \w+$|[-_=*~#+ ]+$)/;

/** The first words that the sender wrote: without quotes, their attribution, rules and the signature. */
export function previewOf(text: string): string {
  const lines = text.split("\n", MAX_LINES);
  const lineAt = (index: number): string =>
    (lines[index] ?? "")
      .trimStart()
      .slice(0, 5 * PREVIEW_LENGTH)
      .trimEnd();
  let preview = "";
  for (let index = 0; index < lines.length && preview.length < PREVIEW_LENGTH; index++) {
    const line = lineAt(index);
    if (preview && END_OF_OWN_TEXT.test(line)) break;
    if (line === "" || NOISE.test(line) || (line.endsWith(":") && ATTRIBUTION.test(line))) continue;
    if (ATTRIBUTION_START.test(line) && ATTRIBUTION.test(lineAt(index + 1))) continue;
    const words = line
      .replace(INVISIBLE, "")
      .replace(/[\s\p{Cc}]+/gu, " ")
      .trim();
    if (words) preview += preview ? ` ${words}` : words;
  }
  return preview.slice(0, PREVIEW_LENGTH).replace(/[\ud800-\udbff]$/, "");
}
