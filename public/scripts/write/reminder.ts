/** People write in English whatever the language of their pages. */
const ENGLISH_WORDS = "attach,enclosed";

/** Whether the writer's own words, above any quote's marks, signature or forwarded text, speak of an attachment. */
export function mentionsAttachment(text: string, beginningsOfWords: string): boolean {
  const [aboveSignature = ""] = text.split(/^(?:-- ?$|-{8} )/m, 1);
  const own = aboveSignature.replace(/^>.*|https?:\S+/gm, "").toLowerCase();
  const words = `${ENGLISH_WORDS},${beginningsOfWords}`.split(",");
  return new RegExp(`(?<!\\p{L})(?:${words.join("|")})`, "u").test(own);
}
