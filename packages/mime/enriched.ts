const TAGS = new Map(
  Object.entries({
    bold: "b",
    italic: "i",
    underline: "u",
    fixed: "tt",
    excerpt: "blockquote",
    center: "center",
    bigger: "big",
    smaller: "small",
  }),
);
const TOKENS = /<<|<(\/?)([a-z\d-]{1,60})>|\n+|[^<\n&]+|[<&]/gi;

/** text/enriched (RFC 1896), which Apple Mail and Eudora wrote for years. Fonts and colours are dropped. */
export function enrichedToHtml(text: string): string {
  const inside = { param: false, nofill: false };
  return text.replace(TOKENS, (token, slash: string | undefined, written: string | undefined) => {
    const command = written?.toLowerCase();
    if (command === "param" || command === "nofill") inside[command] = !slash;
    if (inside.param) return "";
    if (command) return TAGS.has(command) ? `<${slash}${TAGS.get(command)}>` : "";
    if (token.startsWith("\n")) return "<br>".repeat(token.length - Number(!inside.nofill)) || " ";
    return token.startsWith("<") ? "&lt;" : token.replace("&", "&amp;");
  });
}
